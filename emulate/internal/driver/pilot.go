package driver

import (
	"context"
	"fmt"
	"math"
	"time"

	"testbed/emulate/internal/dataplane/simulator"
	"testbed/emulate/internal/summary"
	"testbed/emulate/internal/warmup"
	"testbed/internal/logging"
	"testbed/scenarios"
	"testbed/scenarios/runtimes"
	"testbed/units"
)

const (
	// The first candidate has enough requests to show a drift of a point or two,
	// unless their chunks or their time would be excessive.
	firstRequests = 2500
	firstChunks   = 64 * firstRequests
	longestFirst  = time.Hour

	shortestCandidate = 5 * time.Second
	longestCandidate  = 24 * time.Hour
	pilotSamples      = 400
)

// SettleWarmup makes the pilot runs of warmup: auto, if they are still to be made, and plans the job anew.
func (j *Job) SettleWarmup(ctx context.Context) error {
	if !j.Plan.Scenario.PilotsWarmup() {
		return nil
	}
	defer j.Options.Announce(ctx, "finding the warm-up's length")()
	first, longest := j.candidates()
	found, steady, err := warmup.Search(first, longest, func(candidate, end float64, maxPackets int64) (warmup.Trial, error) {
		return j.pilot(ctx, candidate, end, maxPackets)
	})
	if err != nil {
		return err
	}
	length, rule, err := j.candidate(ctx, found)
	if err != nil {
		return err
	}
	rule.Piloted, rule.Unsettled = true, !steady
	if j.Plan, err = j.replan(length, rule); err != nil {
		return err
	}
	j.collectNotes()
	return nil
}

// candidates returns the first and the longest, in rows of a trace or else in seconds.
func (j *Job) candidates() (first, longest float64) {
	p := j.Plan
	requests := max(1, min(firstRequests, firstChunks/p.Chunks))
	if j.Trace != nil {
		rows := j.Trace.Rows / warmup.Stretch
		return float64(max(1, min(requests, rows/4))), float64(rows)
	}
	seconds := min(float64(requests)/(*p.Scenario.Workload.Rate*float64(len(p.Consumers))), longestFirst.Seconds())
	doublings := max(0, math.Round(math.Log2(seconds/shortestCandidate.Seconds())))
	return shortestCandidate.Seconds() * math.Exp2(doublings), longestCandidate.Seconds()
}

// candidate returns the warm-up that a number of rows or seconds stands for.
func (j *Job) candidate(ctx context.Context, size float64) (time.Duration, scenarios.WarmupRule, error) {
	if j.Trace == nil {
		return max(shortestCandidate, time.Duration(size)*time.Second), scenarios.WarmupRule{}, nil
	}
	length, err := j.timeAfter(ctx, int64(size))
	return length, scenarios.WarmupRule{Requests: int64(size)}, err
}

func (j *Job) pilot(ctx context.Context, candidate, until float64, maxPackets int64) (trial warmup.Trial, err error) {
	length, rule, err := j.candidate(ctx, candidate)
	if err != nil {
		return trial, err
	}
	end, all, err := j.candidate(ctx, until)
	if err != nil {
		return trial, err
	}
	pilot := &Job{Options: Options{Schemes: j.Options.Schemes}, Trace: j.Trace}
	pilot.Plan, err = j.replan(length, rule, func(s *scenarios.Scenario) {
		w := &s.Workload
		w.Schedule, w.FlashCrowds, w.DailyCycle, w.Alteration = nil, nil, scenarios.DailyCycle{}, 0
		s.Runtime, s.Events = runtimes.Virtual, nil
		s.Output.Requests, s.Output.Interval = false, new(units.Duration(max(1, end/pilotSamples)))
		if s.Duration = units.Duration(max(1, end-length)); j.Trace != nil && j.Trace.Sequential {
			s.Duration = units.Duration(openEnded)
			s.Output.Interval = new(max(*s.Output.Interval, units.Duration(time.Millisecond)))
		}
	})
	if err != nil {
		return trial, err
	}
	d := pilot.newDriver(&simulator.Network{}, 1)
	d.maxPackets, d.maxRows = maxPackets, int(all.Requests)
	m, err := d.drive(ctx)
	if m == nil {
		return trial, err
	}
	series := m.Totals.Series
	split := min(len(series), int(m.Warmup/pilot.Plan.Interval()))
	trial = warmup.Trial{Before: series[:split], After: series[split:], Packets: d.state.Packets, Done: summary.Ratio(m.End, end)}
	if d.feed != nil {
		trial.Done = summary.Ratio(d.feed.taken, d.maxRows)
	}
	logging.From(ctx).WithField("warmup", length).WithField("packets", trial.Packets).Debug("made a pilot run")
	return trial, err
}

// pilotNotes say what the pilots chose.
func (j *Job) pilotNotes() (notes []string) {
	p := j.Plan
	rule := p.Scenario.WarmupRule
	if !rule.Piloted {
		return nil
	}
	length := p.Warmup.String()
	if rule.Requests > 0 {
		length = fmt.Sprintf("%d rows", rule.Requests)
	}
	notes = append(notes, "the warm-up is "+length+", as pilot runs in virtual time found")
	if early := p.FirstChange(); early < p.Warmup {
		notes = append(notes, fmt.Sprintf("the change at %s falls in that warm-up, since times count from its start: give warmup a time", early))
	}
	return notes
}
