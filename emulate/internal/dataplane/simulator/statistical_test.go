package simulator

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"strconv"
	"testing"

	"testbed/emulate/internal/plan"
	"testbed/internal/testenv"
	"testbed/node"
)

// spread is how far a correct implementation was seen to land from Icarus: in
// hit rate absolutely, in latency and hops as a share.
func spread(scheme string) (hitRate, latency, hops float64) {
	switch scheme {
	case "no-cache":
		return 0, 0.001, 0.007
	case "lce", "lcd", "probcache":
		return 0.020, 0.018, 0.005
	case "hr-asymmetric", "hr-hybrid-am": // with the same owners, as here
		return 0.020, 0.022, 0.012
	}
	return 0.006, 0.007, 0.023
}

// icarusPlan sets a run up as one row of the recorded statistics was.
func icarusPlan(t testing.TB, row map[string]string, seed int, sets ...string) *plan.Plan {
	number := func(column string) float64 {
		x, err := strconv.ParseFloat(row[column], 64)
		check(t, err)
		return x
	}
	m := readJSON[oracleMap](t, testenv.Shared(t, "oracle", "graphs", row["graph"]+".json"))
	var caches []int
	consumers := 0
	for id, n := range m.Nodes {
		if n.Cache > 0 {
			caches = append(caches, id)
		} else if n.Role == "consumer" {
			consumers++
		}
	}
	for _, id := range caches {
		m.Nodes[id].Cache = int(math.Round(number("contents") * number("cache_fraction") / float64(len(caches))))
	}
	g, _ := m.graph(t)
	// One request a second in all, since Icarus handles one at a time.
	p := newPlan(t, "line:2", g, row["scheme"], append([]string{
		"routing=weight", fmt.Sprint("seed=", seed), fmt.Sprint("workload.rate=", 1/float64(consumers)),
		"workload.alpha=" + row["alpha"], "workload.q=0", "catalog.contents=" + row["contents"], "catalog.chunks=1",
		"catalog.chunk_size=8",
		"warmup=" + row["warmup_requests"] + "s", "duration=" + row["measured_requests"] + "s",
	}, sets...)...)
	p.Owner = func(_ int, key uint64) int { // Icarus goes by rank, counted from 1
		return caches[(p.Numbering.InWorkload(int(key))+1)%len(caches)]
	}
	return p
}

func TestMatchesIcarusStatistics(t *testing.T) {
	file, err := os.Open(testenv.Shared(t, "oracle", "statistical.csv"))
	check(t, err)
	defer file.Close()
	table, err := csv.NewReader(file).ReadAll()
	check(t, err)
	for _, cells := range table[1:] {
		row := map[string]string{}
		for i, column := range table[0] {
			row[column] = cells[i]
		}
		t.Run(row["scheme"]+"/"+row["graph"]+"/"+row["cache_fraction"], func(t *testing.T) {
			t.Parallel()
			var all node.Tally
			runs := 3
			if row["scheme"] == "no-cache" {
				// Its allowance is about the luck of one placement of contents, so take many, each short.
				runs, row["warmup_requests"], row["measured_requests"] = 60, "0", "4000"
			}
			for seed := 1; seed <= runs; seed++ {
				p := icarusPlan(t, row, seed)
				_, report := finish(t, start(t, p), p)
				all.Add(report.Totals.Measured)
			}
			requests := float64(all.Requests())
			hitRate, latency, hops := spread(row["scheme"])
			near := func(column string, got, absolute, share float64) {
				want, err := strconv.ParseFloat(row[column], 64)
				check(t, err)
				if allowed := 2 * (absolute + share*want); math.Abs(got-want) > allowed {
					t.Errorf("%s is %.4f, want %.4f within %.4f", column, got, want, allowed)
				}
			}
			near("hit_ratio_mean", float64(all.Outcomes[node.Hit])/requests, hitRate, 0)
			near("mean_latency_ms", 1000*all.Latency.Seconds()/requests, 0, latency)
			near("mean_hops", float64(all.Hops)/requests, 0, hops)
		})
	}
}

func TestOneLRUCacheMatchesChe(t *testing.T) {
	for _, alpha := range []string{"0.6", "1", "1.4"} {
		p := newPlan(t, "line:1", nil, "lce", "consumers.attach=leaf", "producers.attach=leaf", "cache.size=200",
			"workload.alpha="+alpha,
			"catalog={contents: 5000, chunks: 1, chunk_size: 8}", "workload.rate=1", "warmup=1h", "duration=30h")
		_, report := finish(t, start(t, p), p)
		measured := &report.Totals.Measured
		got, want := float64(measured.Outcomes[node.Hit])/float64(measured.Requests()), p.Che(p.Consumers, 200)
		if math.Abs(got-want) > 0.005 {
			t.Errorf("alpha %s: hit rate %.4f, and %.4f by Che's approximation", alpha, got, want)
		}
	}
}
