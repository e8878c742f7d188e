// Package runtimes says what each runtime can do. Code outside the back ends
// asks for a trait here, and never compares a runtime's name.
package runtimes

// The values of the scenario key runtime.
const (
	Netns   = "netns"
	Docker  = "docker"
	Swarm   = "swarm"
	Virtual = "virtual"
)

// Traits are what sets a runtime apart.
type Traits struct {
	// Simulated runs are in virtual time: they take one core, repeat exactly, and
	// cannot fall behind. All others send real packets in real time.
	Simulated bool
	// Containers says that each node is a container, which the key containers describes.
	Containers bool
	// Distributed says that one network spans several hosts.
	Distributed bool
}

// Portable reports whether a whole run can be sent to one host of a swarm.
func (t Traits) Portable() bool { return !t.Containers && !t.Distributed }

var table = []struct {
	name string
	Traits
}{
	{Netns, Traits{}},
	{Docker, Traits{Containers: true}},
	{Swarm, Traits{Distributed: true}},
	{Virtual, Traits{Simulated: true}},
}

// Of returns a runtime's traits. An unknown one, as a later release may have saved, has none.
func Of(name string) Traits {
	for _, runtime := range table {
		if runtime.name == name {
			return runtime.Traits
		}
	}
	return Traits{}
}

// Names returns the runtimes' names, the default first.
func Names() (names []string) {
	for _, runtime := range table {
		names = append(names, runtime.name)
	}
	return names
}
