package node_test

import (
	"context"
	"fmt"
	"log"

	"testbed/emulate"
	"testbed/node"
	"testbed/node/wire"
	"testbed/results"
	"testbed/scenarios"
	"testbed/schemes"
)

// lastHop keeps a copy only at the router where the Interest began.
type lastHop struct {
	node.Defaults
	site *node.Site
}

// Miss marks the Interest, so that only its first router sees it unmarked.
func (lastHop) Miss(in *wire.Packet) { in.Mark = 1 }

func (s lastHop) Keep(data *wire.Packet, w node.Waiter) bool {
	if w.Mark != 0 {
		return false
	}
	s.site.Observe("hops_of_copies", float64(data.Hops))
	return true
}

func ExampleStrategy() {
	run := runOnALine(func(site *node.Site) node.Strategy { return lastHop{site: site} })
	for id, stats := range run.Nodes {
		fmt.Printf("router %d holds %d chunks\n", id, stats.Held)
	}
	fmt.Println("copies came over", run.Summary.SchemeStats["hops_of_copies"], "hops")
	// Output:
	// router 0 holds 10 chunks
	// router 1 holds 0 chunks
	// router 2 holds 0 chunks
	// copies came over 2 hops
}

// reporter tells node 0 how large its cache is.
type reporter struct {
	node.Defaults
	site *node.Site
}

func (s reporter) Start() { s.site.Send(0, wire.Report, fmt.Append(nil, s.site.CacheSize())) }

func (s reporter) Message(from int, _ wire.Class, body []byte) {
	fmt.Printf("router %d has room for %s chunks\n", from, body)
}

func ExampleSite_Send() {
	runOnALine(func(site *node.Site) node.Strategy { return reporter{site: site} })
	// Output:
	// router 0 has room for 10 chunks
	// router 1 has room for 10 chunks
	// router 2 has room for 10 chunks
}

// runOnALine runs three routers in virtual time, with a consumer in the first and the producer in the last.
func runOnALine(strategies schemes.Strategies) *results.Run {
	table := append(schemes.Builtin(), schemes.Scheme{
		Name: "example",
		Plan: func(*schemes.Network, schemes.Values) (schemes.Strategies, error) { return strategies, nil },
	})
	s, err := scenarios.Load("line:3", scenarios.Options{Scheme: "example", Schemes: table, Sets: []string{
		"runtime=virtual", "consumers.at=0", "producers.at=2", "cache.size=10", "warmup=0s", "workload.rate=20",
	}})
	if err != nil {
		log.Fatal(err)
	}
	run, err := emulate.Run(context.Background(), s, emulate.Options{Schemes: table})
	if err != nil {
		log.Fatal(err)
	}
	return run
}
