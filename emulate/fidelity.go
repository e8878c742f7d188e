package emulate

import (
	"fmt"
	"math"
	"time"

	"testbed/internal/histogram"
	"testbed/results"
)

// mostLatencyError is the share of the mean latency that the host may add in a
// good run. It leaves a margin below the 10% that a good run never reaches,
// since lateness also changes which requests meet in a cache or a pending table.
const mostLatencyError = 0.06

// addedLatency returns what the host adds to a request of some hops, in scenario time.
func (m *measurement) addedLatency(hops float64) time.Duration {
	perHop := float64(m.measured.LinkLateness.Mean()+m.measured.RouterLateness.Mean()) / m.scale
	return time.Duration(2*hops*perHop) + m.Totals.Lateness.Mean()
}

func lateness(scale float64, parts ...*histogram.Histogram) (l results.Lateness) {
	for _, part := range parts {
		l.Mean += milliseconds(part.Mean()) / scale
		l.P99 += milliseconds(part.Quantile(0.99)) / scale
	}
	return l
}

// fidelity judges whether the host kept up.
func (j *job) fidelity(m *measurement, s *results.Summary) results.Fidelity {
	f := results.Fidelity{Verdict: results.Good, SocketDrops: m.whole.HostDrops}
	for _, drops := range m.whole.LinkDrops {
		f.LinkDrops += drops
	}
	if j.virtual() {
		return f
	}
	f.PacketLateness = lateness(m.scale, &m.measured.LinkLateness, &m.measured.RouterLateness)
	f.RequestLateness = lateness(1, &m.Totals.Lateness)
	f.CPUCores = ratio(m.measured.CPU, m.wall)
	f.LatencyError = min(1, ratio(milliseconds(m.addedLatency(s.MeanHops)), s.Latency.Mean))
	if f.LatencyError > mostLatencyError {
		f.Reasons = append(f.Reasons, fmt.Sprintf("the host added about %.0f%% of the mean latency: packets were %.2f ms late on each hop, and requests %.2f ms",
			100*f.LatencyError, f.PacketLateness.Mean, f.RequestLateness.Mean))
	}
	if f.SocketDrops > 0 {
		f.Reasons = append(f.Reasons, fmt.Sprintf("the host dropped %d packets from full buffers", f.SocketDrops))
	}
	// Packets still in a link's queue at the end are not yet in the kernel's count.
	if gap := s.KernelPackets - s.Packets; !m.partial && f.SocketDrops == 0 && -gap > max(s.Packets/100, int64(s.Nodes)) {
		f.Reasons = append(f.Reasons, fmt.Sprintf("the kernel saw %d of the %d packets that routers sent", s.KernelPackets, s.Packets))
	}
	if len(f.Reasons) > 0 {
		f.Verdict = results.Degraded
		slower := math.Ceil(m.scale * min(10, max(2, 2*f.LatencyError/mostLatencyError)))
		f.Remedy = fmt.Sprintf("stop other work on the host, slow the run down (--set time_scale=auto, or try %g), lower workload.rate, or use --runtime virtual", slower)
	}
	return f
}
