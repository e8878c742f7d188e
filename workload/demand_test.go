package workload

import (
	"container/list"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

type request struct {
	at      time.Duration
	content int
}

func requestsUntil(m *Model, consumer int, end time.Duration) (requests []request) {
	for stream := m.Stream(consumer); ; {
		at, content := stream.Next()
		if at >= end {
			return requests
		}
		requests = append(requests, request{at, content})
	}
}

// checkPoisson allows four standard deviations.
func checkPoisson(t *testing.T, what string, got int, want float64) {
	t.Helper()
	if math.Abs(float64(got)-want) > 4*math.Sqrt(want) {
		t.Errorf("%s: %d requests, want %.0f", what, got, want)
	}
}

func lruHitRate(requests []request, capacity, warmup int) float64 {
	order, held, hits := list.New(), map[int]*list.Element{}, 0
	for i, r := range requests {
		if element, hit := held[r.content]; hit {
			order.MoveToFront(element)
			if i >= warmup {
				hits++
			}
			continue
		}
		held[r.content] = order.PushFront(r.content)
		if order.Len() > capacity {
			delete(held, order.Remove(order.Back()).(int))
		}
	}
	return float64(hits) / float64(len(requests)-warmup)
}

// shotNoiseHitRate is Che's approximation for shot noise: a content is
// cached if it was asked for within a characteristic time.
// It integrates over the contents' ages and volumes.
func shotNoiseHitRate(n ShotNoise, rate, capacity float64) float64 {
	const volumes, ages = 200, 300
	fade, least := n.Fade.Seconds(), rate/n.Births*(n.Tail-1)/n.Tail
	predict := func(window float64) (held, misses float64) {
		step := (window + 15*fade) / ages
		for v := range volumes {
			volume := least * math.Pow((float64(v)+0.5)/volumes, -1/n.Tail)
			for a := range ages {
				age := (float64(a) + 0.5) * step
				absent := math.Exp(-volume * (math.Exp(-max(age-window, 0)/fade) - math.Exp(-age/fade)))
				held += (1 - absent) * step * n.Births / volumes
				misses += absent * volume * math.Exp(-age/fade) / fade * step * n.Births / volumes
			}
		}
		return held, misses
	}
	low, high, misses := 0.0, 10*fade, 0.0
	for range 16 {
		var held float64
		held, misses = predict((low + high) / 2)
		if held < capacity {
			low = (low + high) / 2
		} else {
			high = (low + high) / 2
		}
	}
	return 1 - misses/rate
}

func TestShotNoiseMatchesItsTheory(t *testing.T) {
	const rate, end = 200, 1000 * time.Second
	for _, fade := range []time.Duration{2 * time.Second, 20 * time.Second} {
		noise := ShotNoise{Births: 40, Fade: fade, Tail: 3, Until: end}
		model := New(Config{Seed: 1, Rate: rate, ShotNoise: noise})
		checkPoisson(t, "births", model.Contents(), noise.ExpectedBirths(0))
		requests := requestsUntil(model, 0, end)
		if got := float64(len(requests)) / end.Seconds(); math.Abs(got/rate-1) > 0.025 {
			t.Errorf("fade %v: %.1f requests a second, want %d", fade, got, rate)
		}
		ages := 0.0
		for _, r := range requests {
			age := float64(r.at) - model.shots.list[r.content].at
			ages += age
			if age < -1 {
				t.Fatalf("%+v comes before its content's birth", r)
			}
		}
		if mean := ages / float64(len(requests)); math.Abs(mean/float64(fade)-1) > 0.025 {
			t.Errorf("fade %v: the mean age of what is asked for is %v", fade, time.Duration(mean))
		}
		for _, capacity := range []int{50, 400} {
			got, want := lruHitRate(requests, capacity, 5000), shotNoiseHitRate(noise, rate, float64(capacity))
			t.Logf("fade %v, LRU of %d: hit rate %.4f, theory %.4f", fade, capacity, got, want)
			if math.Abs(got-want) > 0.01 {
				t.Fail()
			}
		}
	}
}

func TestShotNoiseStartsAtItsMeanRate(t *testing.T) {
	noise := ShotNoise{Births: 1000, Fade: 20 * time.Second, Tail: 5, Until: time.Second}
	requests := requestsUntil(New(Config{Seed: 1, Rate: 5000, ShotNoise: noise}), 0, time.Second)
	checkPoisson(t, "the first second", len(requests), 5000)
}

func TestCycleFollowsItsCosine(t *testing.T) {
	const rate, days = 0.2, 10
	cycle := Cycle{Depth: 0.8, Period: 24 * time.Hour, Peak: 20 * time.Hour}
	var byHour [24]int
	for _, r := range requestsUntil(New(Config{Seed: 1, Contents: 9, Rate: rate, Cycle: cycle}), 0, days*cycle.Period) {
		byHour[r.at%cycle.Period/time.Hour]++
	}
	integral := func(hour int) float64 {
		return float64(hour) + cycle.Depth*24/(2*math.Pi)*math.Sin(2*math.Pi*float64(hour-20)/24)
	}
	for hour, count := range byHour {
		checkPoisson(t, (time.Duration(hour) * time.Hour).String(), count,
			days*rate*3600*(integral(hour+1)-integral(hour)))
	}
}

func TestCrowdAddsATrapezoidAtItsPlacesOnly(t *testing.T) {
	const end = 20 * time.Second
	config := Config{Seed: 1, Contents: 100, Rate: 50, Alpha: 1}
	calm := New(config)
	config.Crowds = []Crowd{
		{Consumers: []int{3}, At: 5 * time.Second, Duration: 6 * time.Second, Ramp: 2 * time.Second,
			Rate: 2000, Contents: 2},
	}
	crowded := New(config)
	if !slices.Equal(requestsUntil(calm, 4, end), requestsUntil(crowded, 4, end)) {
		t.Error("the crowd changes the requests of a consumer outside it")
	}
	usual := requestsUntil(calm, 3, end)
	var bySecond [20]int
	byContent := map[int]int{}
	for _, r := range requestsUntil(crowded, 3, end) {
		if len(usual) > 0 && r == usual[0] {
			usual = usual[1:]
		} else {
			bySecond[r.at/time.Second]++
			byContent[r.content]++
		}
	}
	if len(usual) > 0 || len(byContent) != 2 {
		t.Errorf("%d usual requests are lost; the crowd asks for %v", len(usual), byContent)
	}
	for second, want := range [20]float64{5: 500, 1500, 2000, 2000, 1500, 500} {
		checkPoisson(t, (time.Duration(second) * time.Second).String(), bySecond[second], want)
	}
	checkPoisson(t, "content 98", byContent[98], 4000)
	checkPoisson(t, "content 99", byContent[99], 4000)
}

// A longer run, as when the warm-up is found by trial, must start with the same requests.
func TestMovingDemandIsOrderedInRangeAndFreeOfTheEnd(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		const end = 5 * time.Second
		span := func(label string) time.Duration { return time.Duration(rapid.Int64Range(1e6, 4e9).Draw(t, label)) }
		config := Config{
			Seed: rapid.Uint64().Draw(t, "seed"), Contents: 10, Rate: 40,
			Arrivals: rapid.SampledFrom([]string{"poisson", "constant"}).Draw(t, "arrivals"),
			ShotNoise: ShotNoise{
				Births: rapid.SampledFrom([]float64{0, 0.01, 2, 50}).Draw(t, "births"),
				Fade:   span("fade"), Tail: rapid.Float64Range(1.1, 10).Draw(t, "tail"), Until: end,
			},
			Cycle:  Cycle{Depth: rapid.Float64Range(0, 1).Draw(t, "depth"), Period: span("period")},
			Crowds: []Crowd{{Consumers: []int{0}, At: span("at"), Duration: span("duration"), Rate: 20, Contents: 3}},
		}
		model := New(config)
		requests := requestsUntil(model, 0, end)
		for i, r := range requests {
			if r.at < requests[max(i-1, 0)].at || r.at < 0 || r.content < 0 || r.content >= model.Contents() {
				t.Fatalf("request %d is %+v, of %d contents", i, r, model.Contents())
			}
		}
		config.ShotNoise.Until *= 3
		if !slices.Equal(requests, requestsUntil(New(config), 0, end)) {
			t.Fatal("a later end changes the requests")
		}
	})
}
