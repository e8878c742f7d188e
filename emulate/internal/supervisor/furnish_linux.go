package supervisor

import (
	"errors"
	"net/netip"
	"os"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/state"
)

// Furnish gives the programs in a network that lasts for one run what Stay would:
// names in the hosts file of a folder, and IP routes.
func (s *service) Furnish(folder state.Folder, _ *control.Nothing) error {
	return s.withMachine(func(m *machine) error {
		addresses := make([]netip.Addr, len(m.plan.Graph.Nodes))
		for id := range addresses {
			addresses[id] = m.fabric.Address(id)
		}
		return errors.Join(
			m.fabric.SetRoutes(m.plan.Routes.Link),
			os.WriteFile(folder.Hosts(), hostsFile(hostNames(m.plan.Graph), addresses), 0o644),
		)
	})
}

// Reroute makes the IP routes of a furnished network avoid whatever has failed.
func (s *service) Reroute(control.Nothing, *control.Nothing) error {
	return s.withMachine(func(m *machine) error { return m.fabric.SetRoutes(m.conditions.Routes(m.plan).Link) })
}

func (s *service) withMachine(do func(*machine) error) error {
	m := s.built.Load()
	if m == nil {
		return errors.New("the network has not been built")
	}
	m.mu.Lock()
	defer m.mu.Unlock()
	return do(m)
}
