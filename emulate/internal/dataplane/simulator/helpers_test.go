package simulator

import (
	"context"
	"encoding/json"
	"testing"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
	"testbed/internal/textfile"
	"testbed/node"
	"testbed/scenarios"
	"testbed/schemes"
	"testbed/topology"
)

// newPlan plans a scenario. If g is not nil, it takes the place of the scenario's map.
func newPlan(t testing.TB, scenario string, g *topology.Graph, scheme string, sets ...string) *plan.Plan {
	t.Helper()
	s, err := scenarios.Load(scenario, scenarios.Options{Sets: sets, Scheme: scheme, Schemes: schemes.Builtin()})
	check(t, err)
	s.Runtime = "virtual"
	if g == nil {
		g, err = s.Graph(context.Background())
		check(t, err)
	}
	p, err := plan.New(plan.Spec{Scenario: s, Map: g}, schemes.Builtin())
	check(t, err)
	return p
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func start(t testing.TB, p *plan.Plan) *Simulator {
	t.Helper()
	n := &Simulator{}
	check(t, n.Load(t.Context(), control.Load{Plan: p, TimeScale: 1}))
	check(t, n.Start(t.Context(), 0))
	return n
}

func advance(t testing.TB, n *Simulator, step control.Step) control.Progress {
	t.Helper()
	progress, err := n.Advance(t.Context(), step)
	check(t, err)
	return progress
}

// finish runs to the end, with the plan's events, and until every request has had all its tries.
func finish(t testing.TB, n *Simulator, p *plan.Plan) (log []node.Record, report control.Report) {
	t.Helper()
	allTries := 4*time.Duration(p.Scenario.Workload.Retries+2)*p.Timeout + p.Queueing
	log = append(log, advance(t, n, control.Step{Until: p.End() + allTries + 2*time.Second}).Log...)
	report, err := n.Stop(t.Context())
	check(t, err)
	return log, report
}

// oracleMap is a network in the format of the oracle's recorded results.
type oracleMap struct {
	Nodes []struct {
		ID, Role       string
		Cache, Cluster int
	}
	Links []struct {
		A, B    string
		DelayMs float64 `json:"delay_ms"`
		Weight  float64
	}
}

func readJSON[T any](t testing.TB, path string) (value T) {
	t.Helper()
	file, err := textfile.Open(path) // which unpacks it
	check(t, err)
	defer file.Close()
	check(t, json.NewDecoder(file).Decode(&value))
	return value
}

// graph returns the map, and each node's number.
func (m *oracleMap) graph(t testing.TB) (*topology.Graph, map[string]int) {
	t.Helper()
	var nodes []topology.Node
	var links []topology.Link
	number := map[string]int{}
	for i, n := range m.Nodes {
		number[n.ID] = i
		nodes = append(nodes, topology.Node{ID: n.ID, Cache: &n.Cache})
		if n.Role != "router" {
			nodes[i].Role = topology.Role(n.Role)
		}
	}
	for _, l := range m.Links {
		delay := time.Duration(l.DelayMs*float64(time.Millisecond) + 0.5)
		links = append(links, topology.Link{A: number[l.A], B: number[l.B], Delay: &delay, Weight: l.Weight})
	}
	g, err := topology.New("oracle", nodes, links)
	check(t, err)
	return g, number
}
