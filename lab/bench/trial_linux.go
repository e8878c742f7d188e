package main

import (
	"context"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"runtime"
	"sync"

	"testbed/results"
)

var (
	trialSeed = flag.Uint64("seed", 1, "the seed of the trial's scenarios")
	trialSize = flag.Int("scenarios", 100, "how many scenarios the trial has")
)

const (
	// maxError is how far from virtual any figure of a good run may be.
	maxError = 0.05
	// lightRate is the packet-hops a second below which a run is light.
	lightRate = 20_000
)

// outcome is how one scenario of the trial went on the kernel.
type outcome struct {
	good, hogged, light bool
	dropped             bool    // links lost or refused frames in virtual time
	admitted            float64 // the share of the latency that the run says the host added
	off                 float64 // the greatest relative difference from virtual in any of the figures
	worst               string  // that figure, in both runtimes
}

func (o outcome) String() string {
	return fmt.Sprintf("good %-5v hog %-5v light %-5v drops %-5v; admits %.1f%%; off by %.1f%% %s",
		o.good, o.hogged, o.light, o.dropped, 100*o.admitted, 100*o.off, o.worst)
}

// trial checks the verdict against the truth on random scenarios, every other one beside a CPU hog.
func (l lab) trial(ctx context.Context) ([]row, error) {
	var outcomes []outcome
	var light, lightGood int
	for i := range *trialSize {
		s := randomSample(rand.New(rand.NewPCG(*trialSeed, uint64(i))))
		o, err := l.try(ctx, &s, i%2 == 1)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", s.experiment, err)
		}
		outcomes = append(outcomes, o)
		notef("  %3d: %s", i, o)
		light += count(o.light)
		lightGood += count(o.light && o.good)
		if (o.good && o.off > maxError) || (o.light && !o.good) {
			notef("       %s", s.experiment)
		}
	}
	plain, dropping := wrongVerdicts(outcomes, false, "without drops"), wrongVerdicts(outcomes, true, "with drops")
	rows := []row{plain, dropping, {
		what: "light runs on an idle host that are `good`", ours: fmt.Sprint(lightGood),
		beside: fmt.Sprintf("%d such runs", light),
		ratio:  float64(lightGood) / float64(light), target: atLeast(0.9),
	}}
	return rows, l.plot(outcomes)
}

// wrongVerdicts counts the good runs that are far from virtual, among the scenarios with drops or those without.
func wrongVerdicts(outcomes []outcome, dropped bool, kind string) row {
	var all, good, wrong int
	for _, o := range outcomes {
		if o.dropped == dropped {
			all, good, wrong = all+1, good+count(o.good), wrong+count(o.good && o.off > maxError)
		}
	}
	return row{
		what: "`good` runs more than 5% from `virtual`, " + kind, ours: fmt.Sprint(wrong),
		beside: fmt.Sprintf("%d `good` runs among %d", good, all),
		ratio:  float64(wrong) / float64(good), target: atMost(0),
	}
}

func count(yes bool) int {
	if yes {
		return 1
	}
	return 0
}

func (l lab) try(ctx context.Context, s *sample, hogged bool) (o outcome, err error) {
	exact, err := l.virtualRun(ctx, s.experiment)
	if err == nil && s.overload > 0 {
		// Link stress counts Data both ways, of which most go one way.
		bitsPerData := 8 * float64(exact.Bytes) / (exact.LinkStress.Mean * float64(exact.Links) * exact.DurationSeconds)
		rate := max(exact.LinkStress.Max*bitsPerData/s.overload, 1e6)
		s.experiment = s.with(fmt.Sprintf("links.rate=%.0fkbit", rate/1000))
		exact, err = l.virtualRun(ctx, s.experiment)
	}
	if err != nil {
		return o, err
	}
	if hogged {
		defer hog()()
	}
	got, err := l.run(ctx, s.experiment)
	if err != nil {
		return o, err
	}
	o = outcome{good: got.Fidelity.Verdict == results.Good, hogged: hogged, admitted: got.Fidelity.LatencyError}
	o.dropped = exact.Fidelity.LinkDrops > 0
	packetRate := float64(exact.Packets) / (exact.WarmupSeconds + exact.DurationSeconds)
	o.light = !hogged && s.overload == 0 && packetRate < lightRate
	o.judge(&got, &exact)
	return o, nil
}

// judge allows nothing for chance, since both runtimes draw the same losses.
func (o *outcome) judge(got, exact *results.Summary) {
	for _, name := range []string{"mean_hops", "hit_rate", "failed", "latency_ms.mean", "latency_ms.p99"} {
		metric := results.MetricNamed(name)
		value, want := metric.Estimate(*got).Mean, metric.Estimate(*exact).Mean
		if off := math.Abs(value-want) / want; off > o.off {
			o.off, o.worst = off, fmt.Sprintf("%s: %.4g for %.4g", name, value, want)
		}
	}
}

// hog keeps every core busy until stop is called.
func hog() (stop func()) {
	ctx, cancel := context.WithCancel(context.Background())
	var spinning sync.WaitGroup
	for range runtime.NumCPU() {
		spinning.Go(func() {
			for busy := true; busy; {
				busy = ctx.Err() == nil
			}
		})
	}
	return func() {
		cancel()
		spinning.Wait()
	}
}
