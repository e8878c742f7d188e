package schemes_test

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"log"
	"maps"
	"slices"
	"time"

	"testbed/emulate"
	"testbed/node"
	"testbed/node/wire"
	"testbed/scenarios"
	"testbed/schemes"
)

// topAgent counts its consumer's requests, and keeps the keys that the controller lists.
type topAgent struct {
	node.Defaults
	site   *node.Site
	counts map[uint64]int
	keep   []uint64
}

func (a *topAgent) Arrive(in *wire.Packet) bool {
	if in.Hops == 0 {
		a.counts[a.site.Key(in.Name())]++
	}
	return true
}

func (a *topAgent) Report(int) []byte {
	body, _ := json.Marshal(a.counts)
	clear(a.counts)
	return body
}

func (a *topAgent) Message(_ int, _ wire.Class, order []byte) { _ = json.Unmarshal(order, &a.keep) }

func (a *topAgent) Keep(data *wire.Packet, _ node.Waiter) bool {
	return slices.Contains(a.keep, a.site.Key(data.Name()))
}

// topRule gives each cache the keys that the whole network has asked for most.
func topRule(n *schemes.Network) schemes.Rule {
	total := map[uint64]int{}
	return func(round schemes.Round) (d schemes.Decision) {
		for _, report := range round.Reports {
			var counts map[uint64]int
			_ = json.Unmarshal(report.Body, &counts)
			for key, count := range counts {
				total[key] += count
			}
		}
		keys := slices.SortedFunc(maps.Keys(total), func(a, b uint64) int {
			return cmp.Or(total[b]-total[a], cmp.Compare(a, b))
		})
		for id, size := range n.CacheSizes {
			body, _ := json.Marshal(keys[:min(size, len(keys))])
			d.Orders = append(d.Orders, schemes.Order{To: id, Body: body})
		}
		return d
	}
}

// A scheme with a controller is an agent at each node, a rule, and the loop that joins them.
// A program would pass it to cmd.Main.
func ExampleControl() {
	interval := schemes.Duration("interval", time.Second, 10*time.Millisecond, "the length of a round")
	top := schemes.Scheme{
		Name: "top", Summary: "every cache keeps what the whole network asks for most",
		Params: []schemes.Param{interval.Param},
		Plan: func(n *schemes.Network, values schemes.Values) (schemes.Strategies, error) {
			control := &schemes.Control{
				Controller: n.Centre(), Reporters: n.Consumers, RoundEnd: schemes.Every(interval.Of(values)),
				NewRule: func() schemes.Rule { return topRule(n) },
			}
			return func(site *node.Site) node.Strategy {
				return control.Join(site, &topAgent{site: site, counts: map[uint64]int{}})
			}, nil
		},
	}

	table := schemes.Table{top}
	scenario, err := scenarios.Load("ring:6", scenarios.Options{Scheme: "top", Schemes: table, Sets: []string{
		"runtime=virtual", "catalog={contents: 100, chunks: 1}", "cache.size=10", "workload.rate=20",
		"warmup=5s", "duration=5s",
	}})
	if err != nil {
		log.Fatal(err)
	}
	run, err := emulate.Run(context.Background(), scenario, emulate.Options{Schemes: table})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("caches answer:", run.Summary.Hits > 0)
	fmt.Println("reports cross the links:", run.Summary.Control["report"].Bytes > 0)
	fmt.Println("and so do orders:", run.Summary.Control["assignment"].Bytes > 0)
	// Output:
	// caches answer: true
	// reports cross the links: true
	// and so do orders: true
}

// A parameter is declared once, and read from the values that Plan is given.
func ExampleFloat() {
	p := schemes.Float("p", 0.5, 0, 1, "the chance that a router keeps a copy")
	fmt.Println(p.Of(schemes.Values{}), p.Of(schemes.Values{"p": "10%"}))
	// Output: 0.5 0.1
}

func ExampleTable_Check() {
	fmt.Println(schemes.Builtin().Check("prob", "p", "2"))
	// Output: "2" is not a number from 0 to 1
}
