package summary

import (
	"cmp"
	"fmt"
	"math"
	"time"

	"testbed/emulate/internal/plan"
	"testbed/internal/histogram"
	"testbed/linkshape"
	"testbed/results"
)

// MaxLatencyError is the share of the mean latency, and of its 99th percentile, that the host may add in a
// good run. It leaves a margin below the 5% that the verdict's trial allows,
// since lateness also changes which requests meet in a cache or a pending table.
const MaxLatencyError = 0.04

// addedLatency returns the lateness that reached a consumer with an answer, on
// average and in scenario time. What packets could not carry is taken to have reached one.
func (m *Measurement) addedLatency() time.Duration {
	added := float64(m.Totals.AnswerLateness) + float64(m.Measured.WrittenOff)/m.Scale
	return time.Duration(Ratio(max(added, 0), float64(m.Totals.Measured.Answered())))
}

// lateDrops returns the packets that queues refused because a late host sent them in bursts.
func (m *Measurement) lateDrops() int64 {
	// The count is the difference between a queue and its model, which are never quite in step.
	const noise = 0.02
	return max(0, m.Measured.LateDrops-int64(noise*float64(sum(m.Measured.QueueDrops))))
}

// latencyError returns the share of a mean latency, in milliseconds, that the
// host added. Each packet that it made a queue drop costs a timeout.
func (m *Measurement) latencyError(latency float64, timeout time.Duration) float64 {
	retries := Ratio(m.lateDrops(), m.Totals.Measured.Requests()) * Milliseconds(timeout)
	return min(1, Ratio(Milliseconds(m.addedLatency())+retries, latency))
}

// leastForTail is the fewest answers whose 99th percentile is judged. Ten lie beyond it; with fewer, one answer decides.
const leastForTail = 1000

// tailError returns the share of the latency's 99th percentile that the host added, if there are answers enough to tell.
func (m *Measurement) tailError() (share float64, known bool) {
	t := &m.Totals
	if t.Latency.Count() < leastForTail {
		return 0, false
	}
	onTime := t.Latency.Clone()
	onTime.Sub(&t.LateLatency)
	onTime.Merge(&t.DueLatency)
	p99 := t.Latency.Quantile(0.99)
	return Ratio(max(p99-onTime.Quantile(0.99), 0), p99), true
}

// otherLatencyError returns the protocol whose frames the host made latest, if other programs sent any, and what
// it added to their time on links. Such programs keep their own figures, so the warm-up counts too.
func (m *Measurement) otherLatencyError() (share float64, protocol string) {
	for i, transit := range m.Whole.OtherTransits {
		if transit == (linkshape.Transit{}) {
			continue
		}
		// On a link with no delay, all the time is the host's.
		if added := Ratio(transit.Late, cmp.Or(transit.Due, transit.Late)); added >= share {
			share, protocol = added, linkshape.Protocols()[i]
		}
	}
	return share, protocol
}

// stalled returns how often a link or a router was late with a packet by half a timeout or more.
func (m *Measurement) stalled(timeout time.Duration) (packets int64) {
	for _, lateness := range []*histogram.Histogram{&m.Measured.LinkLateness, &m.Measured.RouterLateness} {
		for bucket := range lateness.Buckets() {
			if float64(bucket.Low) >= float64(timeout/2)*m.Scale {
				packets += int64(bucket.Count)
			}
		}
	}
	return packets
}

func lateness(scale float64, parts ...*histogram.Histogram) (l results.Lateness) {
	for _, part := range parts {
		l.Mean += Milliseconds(part.Mean()) / scale
		l.P99 += Milliseconds(part.Quantile(0.99)) / scale
	}
	return l
}

// eventLateness returns that of the events which happened in real time.
func eventLateness(p *plan.Plan, m *Measurement) (lateness []time.Duration) {
	for i, late := range m.EventLateness {
		// Events of one moment are late together.
		if at := p.Events[i].At; at < m.FastForward {
			continue
		} else if last := len(lateness) - 1; last >= 0 && at == p.Events[i-1].At {
			lateness[last] = max(lateness[last], late)
		} else {
			lateness = append(lateness, late)
		}
	}
	return lateness
}

// fidelity judges whether the host kept up.
func fidelity(m *Measurement, s *results.Summary, timeout time.Duration, events []time.Duration) results.Fidelity {
	f := results.Fidelity{
		Verdict: results.Good, SocketDrops: m.Measured.HostDrops, LinkDrops: sum(m.Measured.LinkDrops),
	}
	if m.Exact {
		return f
	}
	blame := func(format string, args ...any) { f.Reasons = append(f.Reasons, fmt.Sprintf(format, args...)) }
	f.PacketLateness = lateness(m.Scale, &m.Measured.LinkLateness, &m.Measured.RouterLateness)
	f.RequestLateness = lateness(1, &m.Totals.Lateness)
	f.CPUCores = Ratio(m.Measured.CPU, m.Wall)
	f.LatencyError = m.latencyError(s.Latency.Mean, timeout)
	if f.LatencyError > MaxLatencyError {
		blame("the host added about %.1f%% of the mean latency: answers reached consumers %.3f ms late",
			100*f.LatencyError, Milliseconds(m.addedLatency()))
		if drops := m.lateDrops(); drops > 0 {
			blame("the host sent late packets in bursts, of which links' queues dropped %d", drops)
		}
	}
	worstError := f.LatencyError
	if share, known := m.tailError(); known {
		f.P99Error, worstError = &share, max(worstError, share)
		if share > MaxLatencyError {
			blame("the host added about %.1f%% of the latency's 99th percentile", 100*share)
		}
	}
	if share, protocol := m.otherLatencyError(); protocol != "" {
		f.OtherLatencyError, worstError = &share, max(worstError, share)
		if share > MaxLatencyError {
			blame("the host added %.1f%% to the time that other programs' %s frames spent on links", 100*share, protocol)
		}
	}
	// A request that lateness makes fail brings no answer, and so adds nothing to the mean latency.
	if stalled := m.stalled(timeout); s.Failed > 0 && Ratio(stalled, s.Failed) > MaxLatencyError {
		blame("the host may have caused some of the %d failures: %d packets were late by over half a timeout",
			s.Failed, stalled)
	}
	worst, all := m.MoveLateness.Worst, m.MoveLateness.Sum
	for _, late := range events {
		worst, all = max(worst, late), all+late
	}
	f.EventLateness = Milliseconds(worst)
	if worst > plan.MostEventLateness || all > (m.End-m.Warmup)/50 {
		blame("scheduled events happened up to %.1f ms late, and %.1f ms in all", f.EventLateness, Milliseconds(all))
	}
	if m.Whole.HostDrops > 0 {
		blame("the host dropped %d packets from full buffers", m.Whole.HostDrops)
	}
	missing := missingPackets(m, s)
	if !m.Partial && m.Whole.HostDrops == 0 && missing > max(s.Packets/100, int64(s.Nodes)) {
		blame("the kernel saw %d of the %d packets that routers sent", s.KernelPackets, s.Packets)
	}
	if len(f.Reasons) > 0 {
		f.Verdict = results.Degraded
		slower := math.Ceil(m.Scale * min(10, max(2, 2*worstError/MaxLatencyError)))
		f.Remedy = fmt.Sprintf("stop other work on the host, slow the run down (--set time_scale=auto, or try %g), "+
			"lighten the load, or use --runtime virtual", slower)
	}
	return f
}

// missingPackets leaves out those still in a link's queue, which the kernel has yet to count.
func missingPackets(m *Measurement, s *results.Summary) int64 {
	held := -sum(m.Whole.QueueDrops)
	for _, unsent := range m.Whole.Unsent {
		held += unsent.Packets
	}
	return s.Packets - s.KernelPackets - max(held, 0)
}
