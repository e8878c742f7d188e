package emulate

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"testbed/node"
	"testbed/node/wire"
	"testbed/results"
	"testbed/topology"
)

// ratio is a over b, and 0 if there is no b.
func ratio[N int | int64 | float64 | time.Duration](a, b N) float64 {
	if b == 0 {
		return 0
	}
	return float64(a) / float64(b)
}

func milliseconds(d time.Duration) float64 { return float64(d) / float64(time.Millisecond) }

func meanMilliseconds(sum time.Duration, count int64) float64 {
	return ratio(milliseconds(sum), float64(count))
}

// results turns a run's counters into what is saved.
func (j *job) results(m *measurement) (_ *results.Run, err error) {
	p, s := j.plan, j.plan.Scenario.Clone()
	run := &results.Run{Summary: j.summary(m), Graph: p.Graph, Hops: m.Totals.Hops, Series: j.series(m), Marks: j.marks(m)}
	j.addUsage(run, m)
	run.Summary.Fidelity = j.fidelity(m, &run.Summary)
	for bucket := range m.Totals.Latency.Buckets() {
		run.Latency = append(run.Latency, results.Bin{LowMs: milliseconds(bucket.Low), HighMs: milliseconds(bucket.High), Count: int64(bucket.Count)})
	}
	if source := s.Topology.Source; source != "" && !topology.SelfContained(source) {
		run.SourceGraph, s.Topology.Source = p.Map, results.TopologyFile
	}
	if !j.virtual() {
		s.TimeScale = &m.scale
	}
	run.Scenario, err = s.YAML()
	return run, err
}

func (j *job) summary(m *measurement) results.Summary {
	p, s, t := j.plan, j.plan.Scenario, &m.Totals.Measured
	summary := results.Summary{
		Format: results.Format, Version: s.Version, Scenario: s.Name, Scheme: s.Scheme.Name, Params: p.Params,
		Runtime: s.Runtime, DelayBackend: m.whole.Backend, Seed: s.Seed, Nodes: len(p.Graph.Nodes), Links: len(p.Graph.Links),
		Partial: m.partial, WarmupSeconds: p.Warmup.Seconds(), DurationSeconds: max(0, m.end-p.Warmup).Seconds(),

		Requests: t.Requests(), Hits: t.Outcomes[node.Hit], Aggregated: t.Outcomes[node.Aggregated],
		FromProducer: t.Outcomes[node.FromProducer], Failed: t.Outcomes[node.Failed], Retries: t.Retries,
		HitRate: ratio(t.Outcomes[node.Hit], t.Requests()), MeanHops: ratio(t.Hops, t.Answered()),
		Latency: results.Latency{
			Mean: meanMilliseconds(t.Latency, t.Answered()), MeanHit: meanMilliseconds(t.HitLatency, t.Outcomes[node.Hit]),
			P50: milliseconds(m.Totals.Latency.Quantile(0.5)), P99: milliseconds(m.Totals.Latency.Quantile(0.99)),
		},

		Control: map[string]results.Traffic{}, Drops: map[string]int64{}, SchemeStats: m.Totals.Scheme,
		KernelPackets: m.whole.KernelPackets, SetupSeconds: m.setup.Seconds(), TimeScale: m.scale, Notes: slices.Clone(j.notes),
	}
	for class, sent := range m.Totals.Sent {
		if summary.Packets += sent.Packets; wire.Class(class) != wire.Request && sent.Packets > 0 {
			summary.Control[wire.Class(class).String()] = results.Traffic(sent)
		}
	}
	for cause, count := range m.Totals.Drops {
		if count > 0 {
			summary.Drops[node.Drop(cause).String()] = count
		}
	}
	if t.Requests() == 0 && !m.partial {
		summary.Notes = append(summary.Notes, "no request fell in the measured period: raise duration or workload.rate")
	}
	return summary
}

// addUsage fills in the nodes and the links, and the summary's figures for links.
func (j *job) addUsage(run *results.Run, m *measurement) {
	p, summary := j.plan, &run.Summary
	run.Nodes, run.Links = slices.Repeat([]results.NodeStats{{Cluster: -1}}, len(p.Graph.Nodes)), make([]results.LinkStats, len(p.Graph.Links))
	for _, r := range m.Routers {
		u := r.Measured
		run.Nodes[r.ID] = results.NodeStats{
			Cluster: r.Cluster, CacheSize: p.CacheSizes[r.ID], Held: r.Cached,
			Lookups: u.Lookups, Hits: u.Hits, Requests: u.Requests, Served: u.Produced, Evictions: u.Evictions,
		}
		for face, sent := range u.Faces {
			link := &run.Links[p.Ends[r.ID][face].Link]
			link.Packets, link.Bytes = link.Packets+sent.Packets, link.Bytes+sent.Bytes
			link.DataPackets, link.AdvertBytes = link.DataPackets+sent.Data, link.AdvertBytes+sent.AdvertBytes
		}
	}
	for link, drops := range m.measured.LinkDrops {
		run.Links[link].Drops = drops
	}
	var adverts, data, busiest, externalBytes, externalLinks int64
	for i, link := range run.Links {
		summary.Bytes += link.Bytes
		adverts, data, busiest = adverts+link.AdvertBytes, data+link.DataPackets, max(busiest, link.DataPackets)
		if p.Graph.Links[i].External {
			externalBytes, externalLinks = externalBytes+link.Bytes, externalLinks+1
		}
	}
	perSecond := func(count, links int64) float64 { return ratio(ratio(count, links), summary.DurationSeconds) }
	links := int64(len(run.Links))
	summary.AdvertOverhead = ratio(adverts, summary.Bytes)
	summary.LinkStress = results.LinkStress{Mean: perSecond(data, links), Max: perSecond(busiest, 1)}
	summary.LinkLoad = results.LinkLoad{Internal: perSecond(summary.Bytes-externalBytes, links-externalLinks), External: perSecond(externalBytes, externalLinks)}
}

func (j *job) series(m *measurement) (series []results.Sample) {
	sizes, size := m.Totals.ClusterSizes, 0
	slices.SortStableFunc(sizes, func(a, b node.ClusterSize) int { return cmp.Compare(a.At, b.At) })
	for i, interval := 0, j.plan.Interval(); time.Duration(i)*interval < m.end; i++ {
		var t node.Tally
		if i < len(m.Totals.Series) {
			t = m.Totals.Series[i]
		}
		end := min(time.Duration(i+1)*interval, m.end)
		for ; len(sizes) > 0 && sizes[0].At < end; sizes = sizes[1:] {
			size = sizes[0].Routers
		}
		series = append(series, results.Sample{
			Time: end, Requests: t.Requests(), Hits: t.Outcomes[node.Hit], Aggregated: t.Outcomes[node.Aggregated],
			FromProducer: t.Outcomes[node.FromProducer], Failed: t.Outcomes[node.Failed],
			MeanHops: ratio(t.Hops, t.Answered()), MeanLatencyMs: meanMilliseconds(t.Latency, t.Answered()),
			AdvertBytes: t.AdvertBytes, Bytes: t.Bytes, ClusterSize: size,
		})
	}
	return series
}

func (j *job) marks(m *measurement) (marks []results.Mark) {
	p := j.plan
	if p.Warmup > 0 {
		marks = append(marks, results.Mark{At: p.Warmup, Kind: results.MarkWarmup, Text: "warm-up ends"})
	}
	for _, phase := range p.Scenario.Workload.Schedule {
		if p.Model != nil {
			marks = append(marks, results.Mark{At: time.Duration(phase.At), Kind: results.MarkAlpha, Text: fmt.Sprintf("α = %g", phase.Alpha)})
		}
	}
	for _, event := range p.Events {
		marks = append(marks, results.Mark{At: event.At, Kind: results.MarkEvent, Text: p.Describe(event.Change)})
	}
	slices.SortStableFunc(marks, func(a, b results.Mark) int { return cmp.Compare(a.At, b.At) })
	return slices.DeleteFunc(marks, func(mark results.Mark) bool { return mark.At >= m.end })
}
