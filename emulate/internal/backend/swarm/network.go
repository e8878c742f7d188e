package swarm

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"
	"time"

	"testbed/emulate/internal/backend"
	"testbed/emulate/internal/control"
	"testbed/emulate/internal/partition"
	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/rpc"
	"testbed/emulate/internal/supervisor"
	"testbed/internal/input"
	"testbed/internal/logging"
	"testbed/topology"
)

// tunnelPort is the UDP port, on the overlay network, of each host's cut links.
const tunnelPort = 6365

// Backend is the swarm runtime, which splits one network over the hosts.
type Backend struct{}

// Check implements backend.Backend. Build asks each host about its own share.
func (Backend) Check(*plan.Plan) error { return nil }

// splitNetwork is one network on several hosts of a swarm.
type splitNetwork struct {
	control.Parts
	plan    *plan.Plan
	swarm   *Swarm
	members []*member
	layout  string // in words

	origin time.Time // of Clock
}

// member is one host's supervisor.
type member struct {
	control.Member
	host   *swarmHost
	share  supervisor.Share
	offset time.Duration // what the host's clock read at the origin
}

// Build implements backend.Backend. It takes the swarm until the network is closed.
func (Backend) Build(ctx context.Context, p *plan.Plan) (_ backend.Deployment, err error) {
	n := &splitNetwork{plan: p, origin: time.Now()}
	n.swarm, err = Connect(ctx)
	if err != nil {
		return nil, err
	}
	if err := n.build(ctx); err != nil {
		return nil, errors.Join(cmp.Or(ctx.Err(), err), n.Close())
	}
	return n, nil
}

// hostsWanted returns how many of some hosts the network is split over.
func hostsWanted(p *plan.Plan, usable int) (int, error) {
	s, nodes := p.Scenario, len(p.Ends)
	switch wanted := s.Swarm.Hosts; {
	case wanted == nil:
		return min(usable, nodes), nil
	case *wanted > usable:
		return 0, input.Errorf("%s: the swarm has %d usable hosts, not %d: see `docker node ls`",
			s.Where("swarm.hosts"), usable, *wanted)
	case *wanted > nodes:
		return 0, input.Errorf("%s: the map has only %d nodes for %d hosts", s.Where("swarm.hosts"), nodes, *wanted)
	default:
		return *wanted, nil
	}
}

func (n *splitNetwork) build(ctx context.Context) error {
	if _, err := hostsWanted(n.plan, len(n.swarm.Nodes)); err != nil {
		return err
	}
	if err := n.swarm.start(ctx, n.plan.Scenario); err != nil {
		return err
	}
	hosts := n.swarm.pool.connected()
	count, err := hostsWanted(n.plan, len(hosts))
	if err != nil {
		return err
	}
	hosts = hosts[:count]
	share := assignHosts(n.plan, hosts)
	n.layout = describeShare(n.plan.Graph, share)
	logging.From(ctx).Info(n.layout)
	if err := checkMemory(n.plan, hosts, share.HostOf); err != nil {
		return err
	}
	for i, host := range hosts {
		conn, err := dialTask(host, holdShare)
		if err != nil {
			return err
		}
		m := &member{host: host, share: share}
		m.share.Self, m.Client.Client = i, rpc.NewClient(conn, "swarm host "+host.Name)
		m.Explain = m.explain
		n.members, n.Parts = append(n.members, m), append(n.Parts, m)
	}
	_, err = control.Gather(ctx, n.members, func(m *member, ctx context.Context) (string, error) {
		return supervisor.Build.Call(ctx, m.Client.Client, supervisor.Config{Spec: n.plan.Spec, Share: &m.share})
	})
	if err == nil {
		err = control.Each(n.members, func(m *member) error {
			return supervisor.AwaitHosts.Tell(ctx, m.Client.Client, rpc.None{})
		})
	}
	return err
}

func (m *member) explain(err error) error {
	if errors.Is(err, rpc.ErrLost) || errors.Is(err, rpc.ErrSilent) {
		return rpc.Mark(rpc.ErrLost,
			cmp.Or(m.host.lost(), fmt.Errorf("the task on swarm host %s hung up", m.host.Name)))
	}
	return fmt.Errorf("swarm host %s: %w", m.host.Name, err)
}

func usefulCores(host *swarmHost) int { return min(host.Cores, supervisor.MostThreads) }

// Cores implements backend.Distributed.
func (n *splitNetwork) Cores() (all int) {
	for _, m := range n.members {
		all += usefulCores(m.host)
	}
	return all
}

// assignHosts gives each host a load in proportion to its cores.
func assignHosts(p *plan.Plan, hosts []*swarmHost) (share supervisor.Share) {
	var cores []float64
	for _, host := range hosts {
		cores, share.Names = append(cores, float64(usefulCores(host))), append(share.Names, host.Name)
		share.Addresses = append(share.Addresses, netip.AddrPortFrom(host.Address, tunnelPort))
	}
	share.HostOf = partition.Plan(p, cores)
	_, _ = rand.Read(share.Key[:]) // it never fails
	return share
}

func describeShare(g *topology.Graph, share supervisor.Share) string {
	held, cut := make([]int, len(share.Names)), 0
	for _, host := range share.HostOf {
		held[host]++
	}
	for _, link := range g.Links {
		if share.HostOf[link.A] != share.HostOf[link.B] {
			cut++
		}
	}
	var words []string
	for i, name := range share.Names {
		words = append(words, fmt.Sprintf("%d on %s", held[i], name))
	}
	return fmt.Sprintf("the nodes are %s; %d of %d links are cut", strings.Join(words, ", "), cut, len(g.Links))
}

func checkMemory(p *plan.Plan, hosts []*swarmHost, hostOf []int) (err error) {
	routes := p.RouteMemory() // every host knows every route
	need := slices.Repeat([]float64{routes}, len(hosts))
	perNode := backend.NamespaceBytes + max(0, p.Memory()-routes)/float64(len(hostOf))
	for _, host := range hostOf {
		need[host] += perNode
	}
	for i, host := range hosts {
		err = cmp.Or(err, p.CheckMemory(need[i], host.Memory, "swarm host "+host.Name))
	}
	return err
}

// Clock is this process's own, put forward by the time that a call takes.
// It measures the hosts' clocks, so that Start need not.
func (n *splitNetwork) Clock(ctx context.Context) (time.Duration, error) {
	began := time.Now()
	err := control.Each(n.members, func(m *member) error { return m.measureOffset(ctx, n.origin) })
	return time.Since(n.origin) + time.Since(began), err
}

// measureOffset is right to within half of the shortest of a few round trips.
func (m *member) measureOffset(ctx context.Context, origin time.Time) error {
	const tries = 4
	shortest := time.Hour
	for range tries {
		before := time.Since(origin)
		clock, err := m.Clock(ctx)
		if err != nil {
			return err
		}
		if trip := time.Since(origin) - before; trip < shortest {
			shortest, m.offset = trip, clock-before-trip/2
		}
	}
	return nil
}

// Start takes a reading of the splitNetwork's clock.
func (m *member) Start(ctx context.Context, at time.Duration) error {
	return m.Client.Start(ctx, at+m.offset)
}

// Advance asks all hosts at once, since each may be a long round trip away.
func (n *splitNetwork) Advance(ctx context.Context, step control.Step) (control.Progress, error) {
	return control.Sum(control.Gather(ctx, n.members, func(m *member, ctx context.Context) (control.Progress, error) {
		return m.Advance(ctx, step)
	}))
}

// Gauges also asks all hosts at once.
func (n *splitNetwork) Gauges(ctx context.Context) (control.Gauges, error) {
	return control.Sum(control.Gather(ctx, n.Parts, control.Dataplane.Gauges))
}

// Close removes the network, and all else of the run, from the swarm.
func (n *splitNetwork) Close() error {
	for _, m := range n.members {
		_ = m.Close() // its host may be gone
	}
	return n.swarm.Close()
}
