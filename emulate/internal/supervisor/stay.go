package supervisor

import (
	"errors"
	"fmt"
	"net/netip"
	"regexp"
	"strings"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
	"testbed/internal/units"
	"testbed/linkshape"
	"testbed/node"
	"testbed/scenarios"
	"testbed/topology"
)

// ErrDead means that no supervisor listens in a folder.
var ErrDead = errors.New("its supervisor has ended")

// Stay is the argument of Supervisor.Stay, which starts idle routers on a network
// that has been built, and has the supervisor outlive its parent. From then on
// it answers whoever calls Dial, as a control.Network and as the service Live.
type Stay struct {
	// Dir is the network's state.Folder, as the supervisor sees it.
	Dir string
	// NodeSocket, if set, is the path of the NFD socket in every node, for routers
	// that each see their own files.
	NodeSocket string
}

// Description is how a network that stays up stands.
type Description struct {
	Built      *scenarios.Scenario // what it was started with
	Graph      *topology.Graph
	Addresses  []netip.Addr
	Scheme     string
	Contents   int
	CacheSizes []int
	Conditions *plan.Conditions
	Running    bool
	Metrics    string // the URL, if they are served
}

// Trace is what came of a probe, and how.
type Trace struct {
	Answer *control.Answer
	Steps  []node.Step
}

// Spelled returns a link's shape as a scenario would set it, with nothing left out.
func Spelled(s linkshape.Shape) scenarios.Shape {
	return scenarios.Shape{
		Rate: new(units.Rate(s.Rate)), Delay: new(units.Duration(s.Delay)), Jitter: new(units.Duration(s.Jitter)), Loss: new(units.Fraction(s.Loss)),
	}
}

// hostNames returns, by node, the names that resolve to it. The first is its id,
// unless no host may be called that; a label follows if it is no other node's.
func hostNames(g *topology.Graph) [][]string {
	valid, number := regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_.-]{0,62}$`), regexp.MustCompile(`^[0-9.]+$`)
	names, taken, labelled := make([][]string, len(g.Nodes)), map[string]bool{"localhost": true}, map[string]int{}
	add := func(id int, name string) {
		if key := strings.ToLower(name); valid.MatchString(name) && !number.MatchString(name) && !taken[key] {
			names[id], taken[key] = append(names[id], name), true
		}
	}
	for id, n := range g.Nodes {
		add(id, n.ID)
		labelled[strings.ToLower(n.Label)]++
	}
	for id, n := range g.Nodes {
		if number.MatchString(n.ID) {
			add(id, "n"+n.ID)
		}
	}
	for id, n := range g.Nodes {
		if labelled[strings.ToLower(n.Label)] == 1 {
			add(id, n.Label)
		}
		for spare := fmt.Sprint("node", id); names[id] == nil; spare += "_" {
			add(id, spare)
		}
	}
	return names
}

func hostsFile(names [][]string, addresses []netip.Addr) []byte {
	text := []byte("127.0.0.1\tlocalhost\n::1\tlocalhost\n")
	for id, address := range addresses {
		text = fmt.Appendf(text, "%s\t%s\n", address, strings.Join(names[id], " "))
	}
	return text
}
