package copyplan

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

// line is a row of nodes that all ask. Node 0 produces everything and has no cache.
type line struct {
	*Planner
	t       *testing.T
	nodes   int
	random  *rand.Rand
	holders map[int][]int // by item, from the changes alone
}

func apart(a, b int) int { return max(a-b, b-a) }

func newLine(t *testing.T, nodes, slots int, seed uint64) *line {
	config := Config{Slots: make([]int, nodes), Producers: func(int) []int { return []int{0} }, Caution: 0.5}
	for node := 1; node < nodes; node++ {
		config.Slots[node], config.Consumers = slots, append(config.Consumers, node)
	}
	l := &line{New(config), t, nodes, rand.New(rand.NewPCG(seed, 0)), map[int][]int{}}
	l.SetRoutes(apart)
	return l
}

// rounds plans for some batches of requests, checks that each change can be made, and counts the new copies.
func (l *line) rounds(count, requests int, pick func(consumer int) int) (placed int) {
	l.t.Helper()
	for range count {
		batch := make([]Request, requests)
		for i := range batch {
			consumer := 1 + l.random.IntN(l.nodes-1)
			batch[i] = Request{consumer, pick(consumer)}
		}
		for _, c := range l.Plan(batch) {
			i := slices.Index(l.holders[c.Item], c.Node)
			if c.Drop != (i >= 0) {
				l.t.Fatalf("%+v, but the holders are %v", c, l.holders[c.Item])
			}
			if c.Drop {
				l.holders[c.Item] = slices.Delete(l.holders[c.Item], i, i+1)
			} else {
				l.holders[c.Item], placed = append(l.holders[c.Item], c.Node), placed+1
			}
		}
		l.checkRoom()
	}
	return placed
}

func (l *line) checkRoom() {
	room := slices.Clone(l.config.Slots)
	for _, holders := range l.holders {
		for _, node := range holders {
			if room[node]--; room[node] < 0 {
				l.t.Fatalf("node %d is over-full: %v", node, l.holders)
			}
		}
	}
}

// zipf draws from so many items, of which first is the most popular.
func (l *line) zipf(first, items int) func(int) int {
	z := rand.NewZipf(l.random, 1.2, 1, uint64(items-1))
	return func(int) int { return first + int(z.Uint64()) }
}

func zipfHops(nodes, items int, holders map[int][]int) (sum float64) {
	for item := range items {
		for consumer := 1; consumer < nodes; consumer++ {
			hops := consumer
			for _, holder := range holders[item] {
				hops = min(hops, apart(consumer, holder))
			}
			sum += float64(hops) * math.Pow(float64(1+item), -1.2)
		}
	}
	return sum
}

func TestPlacementComesNearTheBestOfAll(t *testing.T) {
	const nodes, items = 7, 5
	best := math.Inf(1)
	for code := range int(math.Pow(items, nodes-1)) {
		holders := map[int][]int{}
		for node := 1; node < nodes; node, code = node+1, code/items {
			holders[code%items] = append(holders[code%items], node)
		}
		best = min(best, zipfHops(nodes, items, holders))
	}
	for seed := range uint64(10) {
		l := newLine(t, nodes, 1, seed)
		l.rounds(20, 500, l.zipf(0, items))
		if got := zipfHops(nodes, items, l.holders); got > 1.15*best {
			t.Errorf("seed %d: %v costs %.2f, and the best placement %.2f", seed, l.holders, got, best)
		}
	}
}

func TestHotItemsGetMoreCopiesAndThePlanSettles(t *testing.T) {
	l := newLine(t, 30, 2, 1)
	early := l.rounds(50, 200, l.zipf(0, 100))
	if late := l.rounds(50, 200, l.zipf(0, 100)); late > early/5 {
		t.Errorf("%d copies placed in the first half, and still %d in the second", early, late)
	}
	if hot, warm, cold := len(l.holders[0]), len(l.holders[5]), len(l.holders[99]); hot <= warm || warm <= cold {
		t.Errorf("ranks 1, 6 and 100 have %d, %d and %d copies", hot, warm, cold)
	}
}

func TestALongPastIsSoonForgottenWhenDemandChanges(t *testing.T) {
	l := newLine(t, 10, 2, 1)
	l.rounds(200, 200, l.zipf(0, 50))
	if l.forecast.memory.leader < 3 {
		t.Errorf("steady demand is forecast from memory %d, want a long one", l.forecast.memory.leader)
	}
	l.rounds(4, 200, l.zipf(1000, 50))
	if old, fresh := len(l.holders[0]), len(l.holders[1000]); old > 1 || fresh < 3 {
		t.Errorf("the old favourite has %d copies and the new one %d", old, fresh)
	}
}

func TestEachConsumerGetsItsOwnFavourite(t *testing.T) {
	l := newLine(t, 8, 1, 1)
	l.rounds(10, 100, func(consumer int) int { return 8 - consumer })
	for consumer := 1; consumer < 8; consumer++ {
		if got := l.holders[8-consumer]; !slices.Equal(got, []int{consumer}) {
			t.Errorf("what only node %d asks for is at %v", consumer, got)
		}
	}
}

func TestNodesThatAreCutOffGetNothing(t *testing.T) {
	l := newLine(t, 8, 1, 1)
	l.SetRoutes(func(from, to int) int {
		if (from < 5) != (to < 5) {
			return -1
		}
		return apart(from, to)
	})
	if placed := l.rounds(5, 200, l.zipf(0, 20)); placed < 4 {
		t.Errorf("%d copies for the 4 caches that reach the producer", placed)
	}
	for item, holders := range l.holders {
		if len(holders) > 0 && slices.Max(holders) >= 5 {
			t.Errorf("item %d is at %v, which cannot fetch it", item, holders)
		}
	}
}

func TestTablesStayBoundedAndKeepTheHotItem(t *testing.T) {
	l := newLine(t, 4, 2, 1)
	l.rounds(8, maxItems/3, func(int) int {
		if l.random.IntN(20) == 0 {
			return 7
		}
		return l.random.IntN(10_000_000)
	})
	if f := l.forecast; len(f.items) > maxItems+l.slots || len(f.byID) != len(f.items) {
		t.Errorf("%d items, %d of them by id", len(f.items), len(f.byID))
	}
	if len(l.holders[7]) != 3 {
		t.Errorf("the one hot item is at %v, want every cache", l.holders[7])
	}
}

// A workload numbers its contents by popularity, so the numbers must tell the planner nothing.
func TestThePlanDoesNotDependOnHowItemsAreNumbered(t *testing.T) {
	const items = 200
	rising, falling := newLine(t, 8, 2, 1), newLine(t, 8, 2, 1)
	up, down := rising.zipf(0, items), falling.zipf(0, items)
	for round := range 30 {
		rising.rounds(1, 10, up)
		falling.rounds(1, 10, func(consumer int) int { return items - down(consumer) })
		for item := range items {
			if a, b := rising.holders[item], falling.holders[items-item]; !slices.Equal(a, b) {
				t.Fatalf("round %d: rank %d is at %v, and under another number at %v", round, item+1, a, b)
			}
		}
	}
}
