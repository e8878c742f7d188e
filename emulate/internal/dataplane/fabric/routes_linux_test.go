package fabric_test

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/netip"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/emulate/internal/dataplane/fabric"
	"testbed/internal/testenv"
	"testbed/linkshape"
)

// routedLine builds a line of nodes, in which link i joins i and i+1.
func routedLine(t *testing.T, backend fabric.Backend, n int, shape linkshape.Shape) *fabric.Fabric {
	var pairs [][2]int
	for i := range n - 1 {
		pairs = append(pairs, [2]int{i, i + 1})
	}
	f := build(t, network(backend, n, shape, pairs...))
	must(t, f.SetRoutes(func(from, to int) int {
		if to < from {
			return from - 1
		}
		return from
	}))
	return f
}

// TCP hands its checksums and segmentation to the interface, which breaks naive relays.
func TestRoutesCarryTCP(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		f := routedLine(t, backend, 4, linkshape.Shape{Rate: 100e6, Delay: ms})
		address := netip.AddrPortFrom(f.Address(3), 5000).String()
		var listener net.Listener
		var client net.Conn
		must(t, f.Do(3, func() (err error) { listener, err = net.Listen("tcp4", address); return err }))
		defer listener.Close()
		must(t, f.Do(0, func() (err error) { client, err = net.DialTimeout("tcp4", address, 5000*ms); return err }))
		sent := make([]byte, 1<<20)
		_, _ = rand.NewChaCha8([32]byte{}).Read(sent)
		go func() {
			defer client.Close()
			_, _ = client.Write(sent)
		}()
		server, err := listener.Accept()
		must(t, err)
		defer server.Close()
		got, err := io.ReadAll(server)
		if s := stats(t, f); err != nil || !bytes.Equal(got, sent) || s.Overflow != 0 {
			t.Errorf("%d of %d bytes arrived, with %d frames refused: %v", len(got), len(sent), s.Overflow, err)
		}
	})
}

func TestRoutesAnswerEveryTracerouteProbe(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		_, err := exec.LookPath("traceroute")
		testenv.Need(t, "traceroute", err)
		f := routedLine(t, backend, 4, linkshape.Shape{Delay: ms})
		var out []byte
		must(t, f.Do(0, func() (err error) {
			out, err = exec.Command("traceroute", "-n", "-q", "10", "-m", "4", "-w", "1",
				f.Address(3).String()).Output()
			return err
		}))
		hops := strings.Split(strings.TrimSpace(string(out)), "\n")[1:]
		for i, hop := range hops {
			if len(hops) != 3 || !strings.Contains(hop, f.Address(i+1).String()) || strings.Count(hop, "ms") != 10 {
				t.Fatalf("%s", out)
			}
		}
		if len(hops) == 0 {
			t.Fatalf("%s", out)
		}
	})
}

// Each round replaces the last one's routes by others, with runs of equal links
// of another length, and asks the kernel about every destination.
func TestRoutesAreThoseAskedFor(t *testing.T) {
	const n = 40
	f := build(t, network(fabric.Auto, n, linkshape.Shape{}, [2]int{0, 1}, [2]int{0, 2}, [2]int{3, 0}))
	random := rand.New(rand.NewPCG(1, 1))
	for _, run := range []int{1, 7, n, 3, 1, 16} {
		want := slices.Repeat([]int{-1}, n)
		for to := 1; to < n; to++ {
			want[to] = want[to-1]
			if (to-1)%run == 0 {
				want[to] = random.IntN(4) - 1
			}
		}
		must(t, f.SetRoutes(func(from, to int) int {
			if from != 0 {
				return -1
			}
			return want[to]
		}))
		must(t, f.Do(0, func() error { return checkRoutes(f, want) }))
	}
	if f.SetRoutes(func(_, _ int) int { return 0 }) == nil {
		t.Error("a route over a link that the node lacks is accepted")
	}
}

func checkRoutes(f *fabric.Fabric, want []int) error {
	for to := 1; to < len(want); to++ {
		routes, err := netlink.RouteGet(f.Address(to).AsSlice())
		if want[to] < 0 && errors.Is(err, unix.EHOSTUNREACH) {
			continue
		}
		if err != nil || routes[0].Gw.String() != f.Address(want[to]+1).String() {
			return fmt.Errorf("node %d should be reached by link %d: %v, %w", to, want[to], routes, err)
		}
	}
	return nil
}
