package workload

import (
	"container/list"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// The draws are compared with the law summed term by term.
func TestDrawsFollowZipfMandelbrot(t *testing.T) {
	const draws = 100_000
	for _, n := range []int{1, 2, 128, 100_000} {
		for _, law := range [][2]float64{
			{0, 0}, {0.6, 5}, {1, 0}, {1, 5}, {1 + 1e-12, 0.5}, {1.8, 5}, {4, 0}, {100, 0}, {100, 1e9}, {30, 40},
		} {
			bin := func(rank int) int { return min(rank, 8+int(math.Log2(float64(rank+1)))) }
			want, got := make([]float64, 32), make([]float64, 32)
			total := 0.0
			for rank := range n {
				weight := math.Pow((float64(rank)+1+law[1])/(1+law[1]), -law[0])
				want[bin(rank)] += weight
				total += weight
			}
			z, random := newZipf(n, law[0], law[1]), rand.New(rand.NewPCG(1, 2))
			for range draws {
				got[bin(z.draw(random))]++
			}
			for i := range want {
				if expected := want[i] / total * draws; math.Abs(got[i]-expected) > 4.5*math.Sqrt(expected) {
					t.Errorf("n %d, alpha and q %v: bin %d has %.0f draws, want %.1f", n, law, i, got[i], expected)
				}
			}
		}
	}
}

func TestArrivals(t *testing.T) {
	for arrivals, deviation := range map[string]float64{"poisson": 0.25, "normal": 0.025, "constant": 0} {
		m := New(Config{Contents: 10, Rate: 4, Arrivals: arrivals, Spread: 0.1})
		const count = 20_000
		stream := m.Stream(0)
		last, _ := stream.Next()
		var sum, squares, early float64
		for consumer := range count {
			at, _ := stream.Next()
			gap := (at - last).Seconds()
			sum, squares, last = sum+gap, squares+(gap-0.25)*(gap-0.25), at
			if first, _ := m.Stream(consumer).Next(); first < 25*time.Millisecond {
				early++
			}
		}
		got := math.Sqrt(squares / count)
		if math.Abs(sum/count-0.25) > 0.005 || math.Abs(got-deviation) > 0.03*deviation+1e-6 {
			t.Errorf("%s: gaps have mean %.4f and deviation %.4f", arrivals, sum/count, got)
		}
		if math.Abs(early/count-0.1) > 0.015 {
			t.Errorf("%s: %.3f of consumers start in the first tenth of a gap", arrivals, early/count)
		}
	}
	if at, _ := New(Config{}).Stream(0).Next(); at < 1e6*time.Hour {
		t.Errorf("a consumer of rate 0 asks at %v", at)
	}
}

func TestStreamsDependOnSeedAndConsumerAlone(t *testing.T) {
	contents := func(seed uint64, consumer int, rate float64) (drawn [20]int) {
		stream := New(Config{Seed: seed, Contents: 1000, Rate: rate, Alpha: 0.8}).Stream(consumer)
		for i := range drawn {
			_, drawn[i] = stream.Next()
		}
		return drawn
	}
	base := contents(1, 2, 1)
	if base != contents(1, 2, 50) || base == contents(2, 2, 1) ||
		base == contents(1, 3, 1) || base == contents(2, 1, 1) {
		t.Error("the contents must change with the seed and the consumer, and not with the rate")
	}
}

func TestScheduleAndAlterationStartOnTime(t *testing.T) {
	stream := New(Config{Contents: 1e7, Rate: 100, Alpha: 0, Schedule: []Phase{{time.Second, 100}},
		Alteration: 1, AlterAt: 2 * time.Second}).Stream(0)
	for range 300 {
		at, content := stream.Next()
		if (content == 0) != (at >= time.Second && at < 2*time.Second) {
			t.Errorf("content %d at %v", content, at)
		}
	}
}

func TestRankingsArePermutationsThatMoveTheirShare(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for trial := range 100 {
		n := 1 + random.IntN(2000)
		config := Config{Seed: uint64(trial), Contents: n, SpatialSkew: []float64{0, 0.3, 1}[trial%3],
			Alteration: random.Float64()}
		r, other := New(config).ranking(1), New(config).ranking(2)
		var skewed, altered, shared float64
		for rank := range n {
			before, after := r.content(rank, false), r.content(rank, true)
			if after >= n || r.finalRank(after) != rank {
				t.Fatalf("%+v: rank %d is content %d, whose rank is %d", config, rank, after, r.finalRank(after))
			}
			skewed += count(before != rank)
			altered += count(before != after)
			shared += count(after == other.content(rank, true))
		}
		wantAltered, wantSkewed := math.Round(config.Alteration*float64(n)), math.Round(config.SpatialSkew*float64(n))
		if altered != wantAltered && wantAltered != 1 || skewed > wantSkewed || skewed < wantSkewed-8 {
			t.Errorf("%+v: %v ranks altered and %v skewed", config, altered, skewed)
		}
		if config.SpatialSkew == 0 && shared != float64(n) || config.SpatialSkew == 1 && shared > 8 {
			t.Errorf("%+v: two consumers share %v ranks", config, shared)
		}
	}
}

func count(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func firstConsumers(n int) []int {
	consumers := make([]int, n)
	for i := range consumers {
		consumers[i] = i
	}
	return consumers
}

func measureLRU(m *Model, consumers, capacity int) float64 {
	const warmup, measured = 50_000, 150_000
	var streams []*Stream
	for consumer := range consumers {
		streams = append(streams, m.Stream(consumer))
	}
	order, held, hits := list.New(), map[int]*list.Element{}, 0.0
	for i := range warmup + measured {
		_, content := streams[i%consumers].Next()
		if element, ok := held[content]; ok {
			order.MoveToFront(element)
			hits += count(i >= warmup)
			continue
		}
		held[content] = order.PushFront(content)
		if order.Len() > capacity {
			delete(held, order.Remove(order.Back()).(int))
		}
	}
	return hits / measured
}

func TestChePredictsAnLRU(t *testing.T) {
	for _, config := range []Config{
		{Contents: 5000, Alpha: 0.8},
		{Contents: 5000, Alpha: 1, Q: 5, SpatialSkew: 1, Alteration: 0.5},
		{Contents: 1e7, Alpha: 0.2, Schedule: []Phase{{0, 1.1}}},
		{Contents: 1e7, Alpha: 1.2, SpatialSkew: 0.5, Alteration: 0.2},
	} {
		config.Rate = 1
		m := New(config)
		if got, want := m.CheHitRate(firstConsumers(8), 500), measureLRU(m, 8, 500); math.Abs(got-want) > 0.006 {
			t.Errorf("%+v: predicted %.4f, measured %.4f", config, got, want)
		}
	}
	m := New(Config{Contents: 100})
	one := []int{0}
	got := []float64{m.CheHitRate(one, 0), math.Round(100 * m.CheHitRate(one, 25)), m.CheHitRate(one, 100)}
	if !slices.Equal(got, []float64{0, 25, 1}) {
		t.Errorf("uniform demand gives %v", got)
	}
}

func TestNextDoesNotAllocate(t *testing.T) {
	stream := New(Config{Contents: 1e7, Rate: 1, Alpha: 0.8, SpatialSkew: 0.5, Alteration: 0.5}).Stream(0)
	if allocations := testing.AllocsPerRun(100, func() { stream.Next() }); allocations != 0 {
		t.Errorf("%v allocations per request", allocations)
	}
}

func BenchmarkNext(b *testing.B) {
	for _, config := range []Config{{Contents: 128}, {Contents: 1e7}, {Contents: 1e7, SpatialSkew: 1}} {
		config.Rate, config.Alpha = 1000, 0.8
		b.Run(fmt.Sprintf("contents=%d/skew=%v", config.Contents, config.SpatialSkew), func(b *testing.B) {
			stream := New(config).Stream(0)
			for b.Loop() {
				stream.Next()
			}
		})
	}
}

func BenchmarkChe(b *testing.B) {
	m := New(Config{Contents: 1e7, Alpha: 0.8, SpatialSkew: 0.5, Alteration: 0.2})
	for b.Loop() {
		m.CheHitRate(firstConsumers(110), 1e5)
	}
}
