package summary

import (
	"testing"
	"time"

	"testbed/emulate/internal/plan"
	"testbed/results"
)

func TestLateEventsCountInTheVerdict(t *testing.T) {
	const ms = time.Millisecond
	p := &plan.Plan{Events: []plan.Event{
		{At: time.Second}, {At: 5 * time.Second}, {At: 5 * time.Second}, {At: 6 * time.Second},
	}}
	for name, c := range map[string]struct {
		lateness []time.Duration
		good     bool
	}{
		"on time":               {[]time.Duration{0, ms, ms, ms}, true},
		"before the hand-over":  {[]time.Duration{time.Hour, ms, ms, ms}, true},
		"late together":         {[]time.Duration{0, 60 * ms, 70 * ms, ms}, true},
		"one very late":         {[]time.Duration{0, ms, ms, 101 * ms}, false},
		"too late all together": {[]time.Duration{0, 60 * ms, 60 * ms, 60 * ms}, false},
	} {
		m := lateBy(0)
		m.FastForward, m.Warmup, m.End, m.EventLateness = 2*time.Second, 3*time.Second, 8*time.Second, c.lateness
		f := fidelity(m, &results.Summary{}, time.Second, eventLateness(p, m))
		if (f.Verdict == results.Good) != c.good {
			t.Errorf("%s: %+v", name, f)
		}
	}
}
