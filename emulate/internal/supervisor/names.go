package supervisor

import "testbed/topology"

// Hostnames returns what each node calls itself.
func Hostnames(g *topology.Graph) (names []string) {
	for _, all := range hostNames(g) {
		names = append(names, all[0])
	}
	return names
}
