package dataplane

import (
	"context"

	"testbed/emulate/internal/dataplane/fabric"
	"testbed/emulate/internal/dataplane/shard"
	"testbed/emulate/internal/partition"
	"testbed/emulate/internal/plan"
	"testbed/scenarios"
	"testbed/schemes"
)

func newPlan(ctx context.Context, scenario, scheme string, sets ...string) (*plan.Plan, error) {
	s, err := scenarios.Load(scenario, scenarios.Options{Sets: sets, Scheme: scheme, Schemes: schemes.Builtin()})
	if err != nil {
		return nil, err
	}
	g, err := s.Graph(ctx)
	if err != nil {
		return nil, err
	}
	return plan.New(plan.Spec{Scenario: s, Map: g}, schemes.Builtin())
}

// buildLinks builds a plan's network in this process, split over threads as a run
// would be. It returns each shard's nodes, whose sockets are the caller's to close.
func buildLinks(ctx context.Context, p *plan.Plan, threads int) (*fabric.Fabric, [][]shard.Node, error) {
	config := fabric.Config{Compensate: p.Scenario.Links.Compensate}
	var all []int
	for id, n := range p.Graph.Nodes {
		config.Nodes = append(config.Nodes, fabric.Node{Name: n.ID})
		all = append(all, id)
	}
	shards := partition.Shards(p, all, threads)
	for i, ids := range shards {
		for _, id := range ids {
			config.Nodes[id].Shard = i
		}
	}
	for i, link := range p.Graph.Links {
		config.Links = append(config.Links, fabric.Link{A: link.A, B: link.B, Shape: p.Shapes[i][0]})
	}
	f, err := fabric.Build(ctx, config)
	if err != nil {
		return nil, nil, err
	}
	nodes := make([][]shard.Node, len(shards))
	for id, ends := range p.Ends {
		n := shard.Node{ID: id, Sockets: make([]int, len(ends))}
		for face, end := range ends {
			n.Sockets[face], err = f.Dial(end.Link, id)
			if err != nil {
				_ = f.Close()
				return nil, nil, err
			}
		}
		i := config.Nodes[id].Shard
		nodes[i] = append(nodes[i], n)
	}
	return f, nodes, nil
}
