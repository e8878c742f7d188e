package fabric_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/containernetworking/plugins/pkg/netlinksafe"
	"github.com/containernetworking/plugins/pkg/utils/sysctl"
	"github.com/vishvananda/netlink"
	"golang.org/x/sync/errgroup"
	"golang.org/x/sys/unix"

	"testbed/emulate/internal/dataplane/fabric"
	"testbed/linkshape"
	"testbed/linkshape/udploop"
)

func TestBuildGivesALongNamedNodeManyLinks(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		var pairs [][2]int
		for leaf := 1; leaf <= 120; leaf++ {
			pairs = append(pairs, [2]int{0, leaf})
		}
		config := network(backend, 121, linkshape.Shape{Rate: 1e9, Delay: ms}, pairs...)
		config.Nodes[0].Name = strings.Repeat("São Paulo/", 6)
		arrivals, _ := connect(t, build(t, config), 119, 120, 0).carry(flow{count: 3, size: 100, burst: 3})
		if len(arrivals) != 3 {
			t.Errorf("%d of 3 crossed the last link", len(arrivals))
		}
	})
}

func TestBuildMakesALargeNetworkThatIsSilentAndNeedsNoARP(t *testing.T) {
	if testing.Short() {
		t.Skip("builds 754 nodes")
	}
	config := mesh(fabric.Auto, 754, linkshape.Shape{Rate: 1e9, Delay: ms})
	f := build(t, config)
	var fds []int
	for link, l := range config.Links {
		fds = append(fds, dial(t, f, link, l.A), dial(t, f, link, l.B))
	}
	w := &wire{}
	loop, err := udploop.New(fds, w)
	must(t, err)
	defer loop.Close()
	loop.Start()
	loop.Do(func() {
		for socket := range fds {
			loop.Send(socket, nil, make([]byte, 16))
		}
	})
	eventually(t, func() bool { return loop.Stats().Received == uint64(len(fds)) })
	if s := stats(t, f); s.Total().Packets != uint64(len(fds)) {
		t.Errorf("%d packets were sent, and the kernel counts %+v", len(fds), s.Total())
	}
	for node := 0; node < len(config.Nodes); node += 13 {
		must(t, f.Do(node, checkNeighbours))
	}
}

func checkNeighbours() error {
	neighbours, err := netlink.NeighList(0, netlink.FAMILY_ALL)
	for _, n := range neighbours {
		if n.State != netlink.NUD_PERMANENT {
			return fmt.Errorf("dynamic neighbour %v", n)
		}
	}
	return err
}

func eventually(t *testing.T, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); !done(); time.Sleep(10 * ms) {
		if time.Now().After(deadline) {
			t.Fatal("timed out")
		}
	}
}

// footprint is what building must leave as it was.
type footprint struct {
	interfaces  []net.Interface
	namespaces  map[string]bool // of this process's threads
	descriptors int
}

func takeFootprint(t *testing.T) footprint {
	interfaces, err := net.Interfaces()
	must(t, err)
	descriptors, err := os.ReadDir("/proc/self/fd")
	must(t, err)
	threads, err := filepath.Glob("/proc/self/task/*/ns/net")
	must(t, err)
	fp := footprint{interfaces: interfaces, namespaces: map[string]bool{}, descriptors: len(descriptors)}
	for _, thread := range threads {
		if name, err := os.Readlink(thread); err == nil {
			fp.namespaces[name] = true
		}
	}
	return fp
}

func TestBuildLeavesNothingHoweverItEnds(t *testing.T) {
	config := mesh(fabric.Auto, 25, linkshape.Shape{Rate: 1e9})
	must(t, build(t, config).Close())
	before := takeFootprint(t)

	var group errgroup.Group
	for range 4 {
		group.Go(func() error {
			f, err := fabric.Build(t.Context(), config)
			if err != nil {
				return err
			}
			_, err = f.Stats()
			return errors.Join(err, f.Close(), f.Close())
		})
	}
	must(t, group.Wait())

	ctx, cancel := context.WithTimeout(t.Context(), 10*ms)
	defer cancel()
	_, err := fabric.Build(ctx, mesh(fabric.Auto, 2000, linkshape.Shape{}))
	if !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("an interrupted build: %v", err)
	}

	notANamespace, err := os.Open(os.DevNull)
	must(t, err)
	config.Nodes[12] = fabric.Node{Name: "Zürich", Namespace: notANamespace}
	if _, err := fabric.Build(t.Context(), config); err == nil || !strings.Contains(err.Error(), "Zürich") {
		t.Errorf("a failure halfway must name the node: %v", err)
	}
	must(t, notANamespace.Close())

	if after := takeFootprint(t); !reflect.DeepEqual(before, after) {
		t.Errorf("before: %+v\nafter: %+v", before, after)
	}
}

func TestBuildAdoptsANamespaceAndGivesItBack(t *testing.T) {
	owner := build(t, network(fabric.Auto, 1, linkshape.Shape{}))
	must(t, owner.Do(0, func() error {
		_, err := sysctl.Sysctl("net.ipv4.conf.all.rp_filter", "1")
		return err
	}))
	config := network(fabric.Auto, 3, linkshape.Shape{}, [2]int{1, 2})
	must(t, owner.Do(0, func() (err error) {
		config.Nodes[2].Namespace, err = os.Open("/proc/thread-self/ns/net")
		return err
	}))
	defer config.Nodes[2].Namespace.Close()
	f := build(t, config)
	w := connect(t, f, 0, 1, 2)
	if arrivals, _ := w.carry(flow{count: 3, size: 100, burst: 3}); len(arrivals) != 3 {
		t.Errorf("%d of 3 reached the adopted node", len(arrivals))
	}
	must(t, errors.Join(w.loop.Close(), f.Close()))
	eventually(t, func() bool {
		var links []netlink.Link
		must(t, owner.Do(0, func() (err error) { links, err = netlinksafe.LinkList(); return err }))
		return len(links) == 1
	})
}

func TestStatsWorkWhileTablesChange(t *testing.T) {
	f := build(t, mesh(fabric.Auto, 30, linkshape.Shape{Rate: 1e9}))
	var changes errgroup.Group
	changes.Go(func() error {
		return f.Do(0, func() error {
			for i := range 100 {
				veth := &netlink.Veth{
					LinkAttrs: netlink.LinkAttrs{Name: fmt.Sprint("a", i)}, PeerName: fmt.Sprint("b", i),
				}
				if err := netlink.LinkAdd(veth); err != nil {
					return err
				}
			}
			return nil
		})
	})
	for range 10 {
		if s := stats(t, f); s.Total() != (fabric.LinkStats{}) {
			t.Errorf("an idle network counts %+v", s.Total())
		}
	}
	must(t, changes.Wait())
}

func TestMistakesAreErrors(t *testing.T) {
	f := build(t, network(fabric.Auto, 3, linkshape.Shape{}, [2]int{0, 1}))
	second := func(_ any, err error) error { return err }
	for name, err := range map[string]error{
		"unknown back end": second(fabric.Build(t.Context(), fabric.Config{Backend: "nettem"})),
		"loop":             second(fabric.Build(t.Context(), network("", 2, linkshape.Shape{}, [2]int{1, 1}))),
		"missing node":     second(fabric.Build(t.Context(), network("", 2, linkshape.Shape{}, [2]int{0, 2}))),
		"dial elsewhere":   second(f.Dial(0, 2)),
		"missing link":     f.SetDown(1, true),
		"bad shape":        f.SetShapes(0, bothWays(linkshape.Shape{Loss: 2})),
	} {
		if err == nil {
			t.Errorf("%s: no error", name)
		}
	}
	must(t, f.Close())
	if second(f.Stats()) == nil || second(f.Dial(0, 0)) == nil || f.SetDown(0, true) == nil {
		t.Error("a closed network still answers")
	}
}

func TestAnAnchoredNodeNeedsNoDescriptorOfItsOwn(t *testing.T) {
	f := build(t, network(fabric.Auto, 2, linkshape.Shape{}, [2]int{0, 1}))
	namespaceOf := func(node int) (name string, err error) {
		err = f.Do(node, func() (err error) { name, err = os.Readlink("/proc/thread-self/ns/net"); return err })
		return name, err
	}
	want, err := namespaceOf(0)
	must(t, err)
	socket, other := dial(t, f, 0, 0), dial(t, f, 0, 1)
	defer unix.Close(socket)
	defer unix.Close(other)
	before := takeFootprint(t).descriptors
	must(t, f.Anchor(0, socket))
	stats(t, f)
	if got, err := namespaceOf(0); got != want || err != nil || takeFootprint(t).descriptors != before-1 {
		t.Errorf("in %s, not %s, with %d descriptors after %d: %v",
			got, want, takeFootprint(t).descriptors, before, err)
	}
	must(t, unix.Dup3(other, socket, unix.O_CLOEXEC))
	if got, err := namespaceOf(0); err == nil {
		t.Errorf("a socket of another node led into %s", got)
	}
}
