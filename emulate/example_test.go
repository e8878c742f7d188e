package emulate_test

import (
	"context"
	"fmt"
	"log"

	"testbed/emulate"
	"testbed/scenarios"
	"testbed/schemes"
)

// Without caches, every answer crosses the whole line.
func ExampleRun() {
	table := schemes.Builtin()
	scenario, err := scenarios.Load("line:4", scenarios.Options{
		Schemes: table,
		Scheme:  "no-cache",
		Sets:    []string{"runtime=virtual", "consumers.at=0", "producers.at=3", "warmup=0s", "duration=5s"},
	})
	if err != nil {
		log.Fatal(err)
	}
	run, err := emulate.Run(context.Background(), scenario, emulate.Options{Schemes: table})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(run.Summary.MeanHops, "hops,", run.Summary.Hits, "hits")
	// Output: 3 hops, 0 hits
}

// A network that stays up needs Linux, and a call of Init at the start of main.
func ExampleDetach() {
	ctx, table := context.Background(), schemes.Builtin()
	emulate.Init(table)
	scenario, err := scenarios.Load("abilene", scenarios.Options{Schemes: table, Scheme: "lce"})
	if err != nil {
		log.Fatal(err)
	}
	listing, err := emulate.Detach(ctx, scenario, emulate.Detached{Name: "lab"}, emulate.Options{Schemes: table})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(listing.Name, "is up, with", listing.Nodes, "nodes")
	if _, err := emulate.Down(ctx, listing.Name); err != nil {
		log.Fatal(err)
	}
}

// Cut a link of the network named lab, and see the way that an Interest then takes.
func ExampleLive_Link() {
	ctx := context.Background()
	lab, err := emulate.Open(ctx, "lab")
	if err != nil {
		log.Fatal(err)
	}
	if _, err := lab.Link(ctx, "Seattle", "Denver", emulate.LinkChange{Down: new(true)}); err != nil {
		log.Fatal(err)
	}
	fetched, err := lab.Fetch(ctx, "Seattle", emulate.Interest{Name: "7"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(fetched.Outcome, "by way of", fetched.Path)
}
