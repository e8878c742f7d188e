package steady

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

// madeUp returns a search over pilots of 1,000 requests a second, whose hit rate follows a curve.
func madeUp(seed uint64, hitRate func(at, length float64) float64) Search {
	random := rand.New(rand.NewPCG(seed, 0))
	return Search{First: 32 * time.Second, Longest: time.Hour, Packets: 1e8,
		Run: func(length time.Duration, maxPackets int64) (Pilot, error) {
			pilot, seconds := Pilot{Length: length}, length.Seconds()/PilotBatches
			for i := 0; i < PilotBatches && pilot.Packets <= maxPackets; i++ {
				p, requests := hitRate((float64(i)+0.5)*seconds, length.Seconds()), 1000*seconds
				hits := p*requests + random.NormFloat64()*math.Sqrt(requests*p*(1-p))
				pilot.Batches = append(pilot.Batches, Batch{requests, hits, requests - hits, requests, 0})
				pilot.Packets += int64(requests)
			}
			return pilot, nil
		},
	}
}

func TestTheSearchEndsNearTheSteadyValue(t *testing.T) {
	for name, curve := range map[string]func(at, length float64) float64{
		"at once":     func(_, _ float64) float64 { return 0.5 },
		"exponential": func(at, _ float64) float64 { return 0.5 - 0.4*math.Exp(-at/100) },
		"a long tail": func(at, _ float64) float64 { return 0.5 - 0.4/(1+at/10) },
		"placed once, and better after a longer count": func(at, length float64) float64 {
			if at < length/2 {
				return 0
			}
			return 0.5 - 0.4/(1+length/10)
		},
	} {
		for seed := range uint64(20) {
			last, settled, err := madeUp(seed, curve).Find()
			length := last.Length.Seconds()
			if reached := curve(length, length); err != nil || !settled || reached < 0.485 {
				t.Errorf("%s, seed %d: %.3f after %s; settled %t, %v", name, seed, reached, last.Length, settled, err)
			}
		}
	}
}

func TestASearchThatReachesALimitSaysSo(t *testing.T) {
	for _, packets := range []int64{20_000, 500_000, 1e8} {
		search := madeUp(1, func(at, _ float64) float64 { return math.Log1p(at) / 10 })
		search.Packets = packets
		last, settled, _ := search.Find()
		if settled || len(last.Batches) != PilotBatches || last.Packets > packets || last.Length > search.Longest {
			t.Errorf("with %d packets: settled %t after %s and %d packets", packets, settled, last.Length, last.Packets)
		}
	}
}

func TestGrowthIsNotTheUpsAndDownsOfFullCaches(t *testing.T) {
	batches := func(filled ...float64) (list []Batch) {
		for _, units := range filled {
			list = append(list, Batch{Hops: 1, UncachedHops: 2, Filled: units})
		}
		return list
	}
	if got := Growth(batches(20, 5, 0, 0), 100); got != 0.25 {
		t.Errorf("caches that only fill grew by %g", got)
	}
	if got := Growth(batches(30, -25, 28, -10), 100); got != 0 {
		t.Errorf("caches that hold large contents grew by %g", got)
	}
}
