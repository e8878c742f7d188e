package topology_test

import (
	"context"
	"fmt"
	"log"

	"testbed/topology"
)

func ExampleLoad() {
	g, err := topology.Load(context.Background(), "abilene", topology.LoadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(len(g.Nodes), "nodes,", len(g.Links), "links, diameter", g.HopDiameter())
	// Output: 11 nodes, 14 links, diameter 5
}

func ExampleGraph_Select() {
	g, err := topology.Load(context.Background(), "tree:2x2", topology.LoadOptions{})
	if err != nil {
		log.Fatal(err)
	}
	leaves, err := g.Select([]string{"degree:1"}, 1)
	fmt.Println(leaves, err)
	// Output: [3 4 5 6] <nil>
}
