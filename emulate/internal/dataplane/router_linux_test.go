package dataplane

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/dataplane/routerproc"
	"testbed/emulate/internal/dataplane/shard"
	"testbed/emulate/internal/plan"
	"testbed/internal/testenv"
	"testbed/linkshape/udploop"
)

// cacheSize is ndnd's default.
const cacheSize = 1024

// forwarder is a process that serves the generator's two sockets.
type forwarder struct {
	pid  int
	stop func()
}

type forwarding struct {
	exchanges map[string]float64 // per CPU-second, by kind
	bytes     float64
}

// BenchmarkForwarder drives a router's own process, and ndnd's forwarder, over loopback UDP.
func BenchmarkForwarder(b *testing.B) {
	needSandbox(b)
	p, err := newPlan(b.Context(), "line:3", "lce", "consumers.at=0", "producers.at=2",
		fmt.Sprint("cache.size=", cacheSize),
		fmt.Sprintf("catalog={contents: 1M, chunks: %d, chunk_size: %d}", burst, chunkSize),
		"warmup=0s", "duration=1h", "links.rate=1Tbit") // loopback has no bucket
	if err == nil {
		err = netlink.LinkSetUp(&netlink.Device{LinkAttrs: netlink.LinkAttrs{Index: 1}}) // loopback
	}
	if err != nil {
		b.Fatal(err)
	}
	measure := func(b *testing.B, start func(sockets []int) (forwarder, error)) {
		result, err := drive(b.Context(), p, start)
		if err != nil {
			b.Fatal(err)
		}
		for kind, rate := range result.exchanges {
			b.ReportMetric(rate, kind+"/cpu-s")
		}
		b.ReportMetric(result.bytes, "bytes")
	}
	b.Run("builtin", func(b *testing.B) {
		if *program == "" {
			b.Skip("needs -program")
		}
		measure(b, func(sockets []int) (forwarder, error) { return startRouter(b.Context(), b.TempDir(), p, sockets) })
	})
	b.Run("ndnd", func(b *testing.B) {
		ndnd, err := exec.LookPath("ndnd")
		testenv.Need(b, "ndnd", err)
		measure(b, func(sockets []int) (forwarder, error) { return startNDNd(b.Context(), b.TempDir(), ndnd, sockets) })
	})
}

// privateBytes leaves out the program's file, which all its processes share.
func privateBytes(pid int) (kibibytes float64) {
	status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid)) // a process that has gone has none
	_, rest, _ := strings.Cut(string(status), "RssAnon:")
	_, _ = fmt.Sscan(rest, &kibibytes)
	return kibibytes * 1024
}

// drive measures the forwarder to which start connects the generator's sockets.
func drive(
	ctx context.Context, p *plan.Plan, start func(sockets []int) (forwarder, error),
) (result forwarding, err error) {
	sockets, err := loopbackSockets()
	if err != nil {
		return result, err
	}
	g := &generator{catalog: p.Catalog}
	g.loop, err = udploop.New(sockets, g)
	if err != nil {
		return result, err
	}
	defer g.loop.Close()
	f, err := start(sockets)
	if err != nil {
		return result, err
	}
	defer f.stop()
	g.loop.Start()
	result.exchanges = map[string]float64{}
	for _, kind := range []string{"hits", "misses", "single-hits", "single-misses"} {
		hits, singly := strings.HasSuffix(kind, "hits"), strings.HasPrefix(kind, "single")
		result.exchanges[kind], err = g.measure(ctx, f.pid, hits, singly)
		if err != nil {
			return result, err
		}
		result.bytes = max(result.bytes, privateBytes(f.pid))
	}
	return result, nil
}

// measure returns exchanges per CPU-second, and checks that they were of the kind asked for.
func (g *generator) measure(ctx context.Context, pid int, hits, singly bool) (float64, error) {
	const warmup, length = time.Second, 2 * time.Second
	g.loop.Do(func() { g.asking, g.repeating, g.singly = true, hits, singly })
	var counts [2]exchanges
	var cpu [2]float64
	for i, wait := range []time.Duration{warmup, length} {
		err := pause(ctx, wait)
		counts[i] = g.read()
		if err == nil {
			cpu[i], err = cpuSeconds(pid)
		}
		if err != nil {
			return 0, err
		}
	}
	answered, produced := counts[1].answered-counts[0].answered, counts[1].produced-counts[0].produced
	if answered == 0 || (hits && produced > answered/100) || (!hits && produced < answered-2*burst) {
		return 0, fmt.Errorf("the forwarder answered %d Interests and passed %d on (hits were wanted: %v)",
			answered, produced, hits)
	}
	return float64(answered) / (cpu[1] - cpu[0]), nil
}

func loopback(port int) unix.Sockaddr {
	return &unix.SockaddrInet4{Addr: [4]byte{127, 0, 0, 1}, Port: port}
}

func loopbackSockets() (sockets []int, err error) {
	for range 2 {
		fd, err := unix.Socket(unix.AF_INET, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC|unix.SOCK_NONBLOCK, 0)
		if err != nil {
			return nil, err
		}
		if err := unix.Bind(fd, loopback(0)); err != nil {
			return nil, err
		}
		sockets = append(sockets, fd)
	}
	return sockets, nil
}

func connect(from, to int) error {
	address, err := unix.Getsockname(to)
	if err != nil {
		return err
	}
	return unix.Connect(from, address)
}

// startRouter starts the program as the router of a container is started.
func startRouter(ctx context.Context, dir string, p *plan.Plan, sockets []int) (forwarder, error) {
	faces, err := loopbackSockets()
	for i, face := range faces {
		err = errors.Join(err, connect(face, sockets[i]), connect(sockets[i], face))
	}
	if err != nil {
		return forwarder{}, err
	}
	meeting, joined := filepath.Join(dir, "router.sock"), make(chan error, 1)
	go func() {
		routers, err := routerproc.Accept(meeting, 1)
		if err == nil {
			err = assign(routers[0], p, faces)
		}
		joined <- err
	}()
	if err := await(ctx, func() bool { return unix.Access(meeting, unix.F_OK) == nil }); err != nil {
		return forwarder{}, err
	}
	f, err := startProcess(exec.CommandContext(ctx, *program, routerproc.JoinArguments(meeting, 0, nil)...))
	if err != nil {
		return f, err
	}
	select {
	case err = <-joined:
	case <-time.After(patience):
		err = errors.New("the router did not join")
	}
	if err != nil {
		f.stop()
	}
	return f, err
}

func assign(router *routerproc.Router, p *plan.Plan, faces []int) error {
	if err := router.Assign(shard.Node{ID: routerNode, Sockets: faces}, "router"); err != nil {
		return err
	}
	if err := router.Load(context.Background(), control.Load{Spec: p.Spec, Plan: p, TimeScale: 1}); err != nil {
		return err
	}
	return router.Start(context.Background(), udploop.Now())
}

func startProcess(command *exec.Cmd) (forwarder, error) {
	if err := command.Start(); err != nil {
		return forwarder{}, err
	}
	return forwarder{command.Process.Pid, func() { _, _ = command.Process.Kill(), command.Wait() }}, nil
}

// patience is how long a forwarder may take over each step of starting.
const patience = 20 * time.Second

func await(ctx context.Context, done func() bool) (err error) {
	ctx, cancel := context.WithTimeoutCause(ctx, patience, errors.New("the forwarder did not start"))
	defer cancel()
	for !done() {
		if pause(ctx, 20*time.Millisecond) != nil {
			return context.Cause(ctx)
		}
	}
	return nil
}
