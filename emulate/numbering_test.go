package emulate

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"testbed/node"
	"testbed/node/wire"
	"testbed/scenarios"
	"testbed/schemes"
)

// keyWatcher is a scheme that notes which contents consumers ask for.
type keyWatcher struct {
	node.Defaults
	network  *schemes.Network
	requests map[int]float64 // by content
	turn     map[int]float64 // how many others had been asked for before it
}

func (w *keyWatcher) Arrive(in *wire.Packet) bool {
	if catalog := w.network.Catalog; in.Hops == 0 && catalog.StartsUnit(in.Name()) {
		content := catalog.ContentOf(catalog.Key(in.Name()))
		if w.requests[content] == 0 {
			w.turn[content] = float64(len(w.turn))
		}
		w.requests[content]++
	}
	return false
}

func watchKeys(t *testing.T, sets ...string) *keyWatcher {
	w := &keyWatcher{requests: map[int]float64{}, turn: map[int]float64{}}
	table := append(schemes.Builtin(), schemes.Scheme{
		Name: "watcher",
		Plan: func(n *schemes.Network, _ schemes.Values) (schemes.Strategies, error) {
			w.network = n
			return func(*node.Site) node.Strategy { return w }, nil
		},
	})
	sets = append(sets, "runtime=virtual", "warmup=0s", "duration=20s", "cache={size: 10, unit: content}")
	s, err := scenarios.Load("ring:5", scenarios.Options{Scheme: "watcher", Schemes: table, Sets: sets})
	if err == nil {
		_, err = Run(t.Context(), s, Options{Schemes: table})
	}
	if err != nil {
		t.Fatal(err)
	}
	return w
}

// ranksOf returns each content's place in the order of some value. Equals share the first of their places.
func ranksOf(contents []int, value func(content int) float64) (ranks []float64) {
	for _, content := range contents {
		ranks = append(ranks, value(content))
	}
	sorted := slices.Sorted(slices.Values(ranks))
	for i := range ranks {
		place, _ := slices.BinarySearch(sorted, ranks[i])
		ranks[i] = float64(place)
	}
	return ranks
}

// skewedTrace names its contents by rank, and gives them sizes that have nothing to do with it.
func skewedTrace(t *testing.T) string {
	random := rand.New(rand.NewPCG(1, 2))
	ranks, sizes := rand.NewZipf(random, 1.01, 1, 999), random.Perm(1000)
	var rows strings.Builder
	rows.WriteString("time,content,size\n")
	for row := range 9000 {
		rank := ranks.Uint64()
		fmt.Fprintf(&rows, "%.3f,c%d,%d\n", float64(row)/500, rank, 1+sizes[rank])
	}
	return "workload.trace=" + writeFile(t, "skewed.csv", rows.String())
}

func TestNoNumberTellsAContentsPopularityOrItsFuture(t *testing.T) {
	const (
		sizes     = "catalog.size=lognormal:median=500B:sigma=0.5"
		catalogue = "catalog.contents=1000"
	)
	for name, sets := range map[string][]string{
		"ranks":      {sizes, catalogue, "workload={rate: 100, alpha: 1, q: 0}"},
		"shot noise": {sizes, "workload={rate: 100, shot_noise: {births: 50, fade: 1s}}"},
		"a flash crowd": {
			sizes, catalogue, "workload={rate: 1, flash_crowds: [{at: 10s, duration: 5s, rate: 200, contents: 300}]}",
		},
		"a trace": {"catalog.size=trace", skewedTrace(t)},
	} {
		w := watchKeys(t, sets...)
		catalog, asked := w.network.Catalog, slices.Sorted(maps.Keys(w.requests))
		if len(asked) < 300 {
			t.Fatalf("%s: only %d contents were asked for", name, len(asked))
		}
		for shown, number := range map[string]func(int) float64{
			"number":   func(content int) float64 { return float64(content) },
			"size":     func(content int) float64 { return float64(catalog.Size(content)) },
			"producer": func(content int) float64 { return float64(catalog.Producers(content)[0]) },
		} {
			for hidden, values := range map[string]map[int]float64{"requests": w.requests, "first request": w.turn} {
				secret := func(content int) float64 { return values[content] }
				r := stat.Correlation(ranksOf(asked, number), ranksOf(asked, secret), nil)
				if deviations := math.Abs(r) * math.Sqrt(float64(len(asked))); !(deviations < 4) {
					t.Errorf("%s: a content's %s and its %s have a rank correlation of %.2f", name, shown, hidden, r)
				}
			}
		}
	}
}

func TestATracesCatalogueDoesNotTellWhatIsStillToCome(t *testing.T) {
	for _, contents := range []int{33, 50, 64} {
		rows := "time,content,size\n"
		for content := range contents {
			rows += fmt.Sprintf("0,c%d,%d\n", content, 100+content)
		}
		w := watchKeys(t, "catalog.size=trace", "workload.trace="+writeFile(t, "once.csv", rows))
		if n := w.network; n.Contents != 128 || n.Catalog.Keys() != 128 || len(w.turn) != contents {
			t.Fatalf("%d of %d contents were asked for, in a catalogue of %d", len(w.turn), contents, n.Contents)
		}
		var sizes []int64
		for content := range w.turn {
			sizes = append(sizes, w.network.Catalog.Size(content))
		}
		slices.Sort(sizes)
		if len(slices.Compact(sizes)) != contents {
			t.Errorf("the contents have lost their own sizes: %v", sizes)
		}
	}
}
