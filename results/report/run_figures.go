package report

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"testbed/results"
	"testbed/results/figure"
)

// megabits is the rate, in Mbit/s, of so many bytes in the measured period.
func (v runView) megabits(bytes int64) float64 {
	if v.Summary.DurationSeconds == 0 {
		return 0
	}
	return float64(bytes) * 8 / 1e6 / v.Summary.DurationSeconds
}

// busiestLinks lists the links' indexes, from the one that carried the most bytes.
func (v runView) busiestLinks() []int {
	order := make([]int, len(v.Links))
	for i := range order {
		order[i] = i
	}
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(v.Links[b].Bytes, v.Links[a].Bytes) })
	return order
}

// drawnPart returns the run with the part of its map that can be drawn, and a remark if that is not all.
func (v runView) drawnPart() (part *results.Run, remark string) {
	const mostNodes = 2500                // of a map that is drawn whole
	const coreNodes, coreLinks = 300, 600 // of a larger one, whose busiest links are drawn
	if len(v.Graph.Nodes) <= mostNodes {
		return v.Run, ""
	}
	g, number := new(*v.Graph), map[int]int{}
	g.Nodes, g.Links = nil, nil
	part = &results.Run{Graph: g}
	take := func(id int) int {
		if _, taken := number[id]; !taken {
			number[id] = len(g.Nodes)
			g.Nodes, part.Nodes = append(g.Nodes, v.Graph.Nodes[id]), append(part.Nodes, v.Nodes[id])
		}
		return number[id]
	}
	var drawn, all int64
	for _, i := range v.busiestLinks() {
		all += v.Links[i].Bytes
		if len(g.Nodes) < coreNodes && len(g.Links) < coreLinks {
			link := v.Graph.Links[i]
			link.A, link.B = take(link.A), take(link.B)
			g.Links, part.Links = append(g.Links, link), append(part.Links, v.Links[i])
			drawn += v.Links[i].Bytes
		}
	}
	return part, fmt.Sprintf("Only the %d busiest of %s links are drawn; they carry %s of the bytes.",
		len(g.Links), count(int64(len(v.Links))), percent(float64(drawn)/float64(max(all, 1))))
}

func (v runView) networkMap() figure.Map {
	part, remark := v.drawnPart()
	m := figure.Map{
		Caption: v.caption("network", "Cache hits and link load", remark), Graph: part.Graph,
		SizeLabel: "Cache hits", LoadLabel: "Link load (Mbit/s)",
	}
	for _, n := range part.Nodes {
		m.Cluster = append(m.Cluster, n.Cluster)
		m.Size = append(m.Size, float64(n.Hits))
		m.NodeTips = append(m.NodeTips, nodeTip(n))
	}
	for _, l := range part.Links {
		m.Load = append(m.Load, v.megabits(l.Bytes))
		m.LinkTips = append(m.LinkTips, v.linkTip(l))
	}
	return m
}

func nodeTip(n results.NodeStats) string {
	room := count(int64(n.CacheSize))
	cache := fmt.Sprintf("%s of %s chunks held, %s evictions", count(int64(n.Held)), room, count(n.Evictions))
	if n.Held == results.Unknown {
		cache = "room for " + room + " chunks"
	}
	return fmt.Sprintf("%s hits in %s look-ups\n%s\n%s requests issued, %s served as producer",
		count(n.Hits), count(n.Lookups), cache, count(n.Requests), count(n.Served))
}

func (v runView) linkTip(l results.LinkStats) string {
	tip := fmt.Sprintf("load %s Mbit/s, both directions\n%s packets, of which %s Data; %s dropped",
		figure.Number(v.megabits(l.Bytes)), count(l.Packets), count(l.DataPackets), count(l.Drops))
	if l.RateAB == l.RateBA && l.DelayAB == l.DelayBA {
		return tip
	}
	return fmt.Sprintf(
		"that is the lower rate and the mean delay: %s Mbit/s and %s ms there, %s Mbit/s and %s ms back\n%s",
		figure.Number(float64(l.RateAB)/1e6), figure.Number(1e3*l.DelayAB.Seconds()),
		figure.Number(float64(l.RateBA)/1e6), figure.Number(1e3*l.DelayBA.Seconds()), tip)
}

func (v runView) distributions() []figure.Figure {
	var hops, latency []figure.Bin
	for i, n := range v.Hops {
		hops = append(hops, figure.Bin{Low: float64(i) - 0.5, High: float64(i) + 0.5, Height: float64(n)})
	}
	for _, bin := range v.Latency {
		if bin.Count > 0 && bin.LowMs >= 0 && bin.HighMs >= bin.LowMs && bin.HighMs < 1e15 {
			latency = append(latency, figure.Bin{Low: bin.LowMs, High: bin.HighMs, Height: float64(bin.Count)})
		}
	}
	hops, latency = shares(hops), shares(latency)
	if len(hops) == 0 && len(latency) == 0 {
		return nil
	}
	latency, beyond := evenBins(latency)
	var remark string
	if beyond > 1e-12 {
		remark = percent(beyond) + " of requests lie beyond the axis."
	}
	mark := func(name string, x float64) figure.Mark {
		return figure.Mark{X: x, Text: name + " " + figure.Number(x)}
	}
	s, share := &v.Summary, figure.Axis{Label: "Share of answered requests", Percent: true}
	return []figure.Figure{
		figure.Histogram{
			Caption: v.caption("hop-distribution", "Path length"), Style: v.style, Bins: hops,
			X: figure.Axis{Label: "Path length (hops)", Whole: true}, Y: share,
			Marks: []figure.Mark{mark("mean", s.MeanHops)},
		},
		figure.Histogram{
			Caption: v.caption("latency-distribution", "Latency", remark), Style: v.style, Bins: latency,
			X: figure.Axis{Label: "Latency (ms)"}, Y: share,
			Marks: []figure.Mark{mark("median", s.Latency.P50), mark("p99", s.Latency.P99)},
		},
	}
}

// shares scales the heights to a sum of 1, and drops the empty bins at the end.
func shares(bins []figure.Bin) []figure.Bin {
	for len(bins) > 0 && bins[len(bins)-1].Height == 0 {
		bins = bins[:len(bins)-1]
	}
	var total float64
	for _, bin := range bins {
		total += bin.Height
	}
	for i := range bins {
		bins[i].Height /= total
	}
	return bins
}

// evenBins spreads shares over bins of one round width. They are centred on round
// values, where latencies gather. A long thin tail, as retries make, is cut off,
// and its share is returned.
func evenBins(bins []figure.Bin) (even []figure.Bin, beyond float64) {
	const maxBins, shown = 50, 0.995
	var top, covered float64
	for _, bin := range bins {
		if covered < shown || bin.High < 1.02*top {
			top = max(top, bin.High)
		}
		covered += bin.Height
	}
	if len(bins) == 0 {
		return nil, 0
	}
	if last := bins[len(bins)-1].High; last < 1.5*top {
		top = max(top, last)
	}
	top = max(top, 0.01)
	width := math.Pow(10, math.Floor(math.Log10(top/maxBins)))
	for _, factor := range []float64{1, 2, 5, 10} {
		if width*factor*maxBins >= top {
			width *= factor
			break
		}
	}
	beyond = 1
	for i := range int(top/width+0.5) + 1 {
		out := figure.Bin{Low: (float64(i) - 0.5) * width, High: (float64(i) + 0.5) * width}
		for _, bin := range bins {
			if bin.High > bin.Low {
				overlap := max(min(bin.High, out.High)-max(bin.Low, out.Low), 0)
				out.Height += bin.Height * overlap / (bin.High - bin.Low)
			} else if out.Low <= bin.Low && bin.Low < out.High {
				out.Height += bin.Height
			}
		}
		even, beyond = append(even, out), beyond-out.Height
	}
	return even, beyond
}

func (v runView) trafficFigures() []figure.Figure {
	const mostLinks = 12
	row := func(label string, value float64) figure.Row {
		return figure.Row{Label: label, Style: v.style, Value: figure.Value{Mean: value}}
	}
	busiest := figure.Ranking{
		Caption: v.caption("busiest-links", "Busiest links"),
		X:       figure.Axis{Label: "Load, both directions (Mbit/s)"},
	}
	for _, i := range v.busiestLinks()[:min(len(v.Links), mostLinks)] {
		if load := v.megabits(v.Links[i].Bytes); load > 0 {
			busiest.Rows = append(busiest.Rows, row(figure.LinkName(v.Graph, v.Graph.Links[i]), load))
		}
	}

	control := figure.Ranking{
		Caption: v.caption("control-traffic", "Control traffic"),
		X:       figure.Axis{Label: "Share of all bytes on links", Percent: true},
	}
	for _, kind := range slices.Sorted(maps.Keys(v.Summary.Control)) {
		if traffic := v.Summary.Control[kind]; traffic.Bytes > 0 {
			label := fmt.Sprintf("%s (%s packets)", kind, figure.Number(float64(traffic.Packets)))
			control.Rows = append(control.Rows, row(label, float64(traffic.Bytes)/float64(v.Summary.Bytes)))
		}
	}
	slices.SortStableFunc(control.Rows, func(a, b figure.Row) int { return cmp.Compare(b.Mean, a.Mean) })

	var figures []figure.Figure
	for _, ranking := range []figure.Ranking{busiest, control} {
		if len(ranking.Rows) > 0 {
			figures = append(figures, ranking)
		}
	}
	return figures
}
