package results_test

import (
	"fmt"
	"log"

	"testbed/results"
)

func ExampleOpen() {
	run, err := results.Open("testdata/0.2.0/runs/lce-seed-1-9efd2c01280937bd")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(run.Summary.Scheme, "answered", run.Summary.Hits, "of", run.Summary.Requests, "requests from caches")
	for i, node := range run.Nodes {
		fmt.Println("node", run.Graph.Nodes[i].ID, "had", node.Hits, "hits")
	}
	// Output:
	// lce answered 12 of 15 requests from caches
	// node 0 had 3 hits
	// node 1 had 4 hits
	// node 2 had 5 hits
}

func ExampleOpenComparison() {
	c, err := results.OpenComparison("testdata/0.2.0")
	if err != nil {
		log.Fatal(err)
	}
	hops := results.MetricNamed("mean_hops")
	for _, cell := range c.Cells {
		fmt.Println(cell.Scheme, hops.Format(cell.Metrics[hops.Name], false), hops.Unit)
	}
	// Output:
	// no-cache 1.00 hops
	// lce 0.27 hops
}
