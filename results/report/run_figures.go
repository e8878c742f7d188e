package report

import (
	"cmp"
	"fmt"
	"maps"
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
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(v.Links[b].Load(), v.Links[a].Load()) })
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
		all += v.Links[i].Load()
		if len(g.Nodes) < coreNodes && len(g.Links) < coreLinks {
			link := v.Graph.Links[i]
			link.A, link.B = take(link.A), take(link.B)
			g.Links, part.Links = append(g.Links, link), append(part.Links, v.Links[i])
			drawn += v.Links[i].Load()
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
		m.Load = append(m.Load, v.megabits(l.Load()))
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
		figure.Number(v.megabits(l.Load())), count(l.Packets), count(l.DataPackets), count(l.Drops))
	if l.OtherBytes > 0 {
		tip += "\nother programs sent " + figure.Number(v.megabits(l.OtherBytes)) + " Mbit/s of the load"
	}
	if l.RateAB == l.RateBA && l.DelayAB == l.DelayBA {
		return tip
	}
	return fmt.Sprintf(
		"that is the lower rate and the mean delay: %s Mbit/s and %s ms there, %s Mbit/s and %s ms back\n%s",
		figure.Number(float64(l.RateAB)/1e6), figure.Number(1e3*l.DelayAB.Seconds()),
		figure.Number(float64(l.RateBA)/1e6), figure.Number(1e3*l.DelayBA.Seconds()), tip)
}

func (v runView) distributions() []figure.Figure {
	var hops []figure.Point
	for i, n := range v.Hops {
		hops = append(hops, figure.Point{X: float64(i), XErr: 0.5, Y: float64(n)})
	}
	latency, beyond := evenBins(where(v.Latency, func(bin results.Bin) bool {
		return bin.Count > 0 && bin.LowMs >= 0 && bin.HighMs >= bin.LowMs && bin.HighMs < 1e15
	}))
	hops = shares(hops)
	if len(hops) == 0 && len(latency) == 0 {
		return nil
	}
	var remark string
	if beyond > 1e-12 {
		remark = percent(beyond) + " of requests lie beyond the axis."
	}
	mark := func(name string, x float64) figure.Mark {
		return figure.Mark{X: x, Text: name + " " + figure.Number(x)}
	}
	histogram := func(caption figure.Caption, x figure.Axis, bins []figure.Point, marks ...figure.Mark) figure.Chart {
		return figure.Chart{
			Caption: caption, Kind: figure.Histogram, Series: []figure.Series{{Style: v.style, Points: bins}},
			X: x, Y: figure.Axis{Label: "Share of answered requests", Percent: true}, Marks: marks,
		}
	}
	s := &v.Summary
	return []figure.Figure{
		histogram(v.caption("hop-distribution", "Path length"), figure.Axis{Label: "Path length (hops)", Whole: true},
			hops, mark("mean", s.MeanHops)),
		histogram(v.caption("latency-distribution", "Latency", remark), figure.Axis{Label: "Latency (ms)"},
			latency, mark("median", s.Latency.P50), mark("p99", s.Latency.P99)),
	}
}

// shares scales the heights to a sum of 1, and drops the empty bins at the end.
func shares(bins []figure.Point) []figure.Point {
	for len(bins) > 0 && bins[len(bins)-1].Y == 0 {
		bins = bins[:len(bins)-1]
	}
	var total float64
	for _, bin := range bins {
		total += bin.Y
	}
	for i := range bins {
		bins[i].Y /= total
	}
	return bins
}

// evenBins spreads the requests over bins of one round width, as shares of them all. The bins are centred on
// round values, where latencies gather. A long thin tail, as retries make, is cut off, and its share is returned.
func evenBins(bins []results.Bin) (even []figure.Point, beyond float64) {
	const maxBins, shown = 50, 0.995
	if len(bins) == 0 {
		return nil, 0
	}
	var total, covered, top float64
	for _, bin := range bins {
		total += float64(bin.Count)
	}
	for _, bin := range bins {
		if covered < shown*total || bin.HighMs < 1.02*top {
			top = max(top, bin.HighMs)
		}
		covered += float64(bin.Count)
	}
	if last := bins[len(bins)-1].HighMs; last < 1.5*top {
		top = max(top, last)
	}
	top = max(top, 0.01)
	width := figure.RoundStep(top / maxBins)
	beyond = 1
	for i := range int(top/width+0.5) + 1 {
		out := figure.Point{X: float64(i) * width, XErr: width / 2}
		low, high := (float64(i)-0.5)*width, (float64(i)+0.5)*width
		for _, bin := range bins {
			if share := float64(bin.Count) / total; bin.HighMs > bin.LowMs {
				out.Y += share * max(min(bin.HighMs, high)-max(bin.LowMs, low), 0) / (bin.HighMs - bin.LowMs)
			} else if low <= bin.LowMs && bin.LowMs < high {
				out.Y += share
			}
		}
		even = append(even, out)
		beyond -= out.Y
	}
	return even, beyond
}

func (v runView) trafficFigures() (figures []figure.Figure) {
	row := func(label string, value float64) figure.Series {
		return figure.Series{Label: label, Style: v.style, Points: []figure.Point{{Y: value}}}
	}
	rank := func(caption figure.Caption, y figure.Axis, rows []figure.Series) {
		rows = where(rows, func(s figure.Series) bool { return s.Points[0].Y > 0 })
		slices.SortStableFunc(rows, func(a, b figure.Series) int { return cmp.Compare(b.Points[0].Y, a.Points[0].Y) })
		if len(rows) > 0 {
			figures = append(figures, figure.Chart{Caption: caption, Kind: figure.Ranking, Y: y, Series: rows})
		}
	}
	const mostLinks = 12
	var links, kinds []figure.Series
	for _, i := range v.busiestLinks()[:min(len(v.Links), mostLinks)] {
		links = append(links, row(figure.LinkName(v.Graph, v.Graph.Links[i]), v.megabits(v.Links[i].Load())))
	}
	for _, kind := range slices.Sorted(maps.Keys(v.Summary.Control)) {
		traffic := v.Summary.Control[kind]
		label := fmt.Sprintf("%s (%s packets)", kind, figure.Number(float64(traffic.Packets)))
		kinds = append(kinds, row(label, float64(traffic.Bytes)/float64(v.Summary.Bytes)))
	}
	rank(v.caption("busiest-links", "Busiest links"), figure.Axis{Label: "Load, both directions (Mbit/s)"}, links)
	rank(v.caption("control-traffic", "Control traffic"),
		figure.Axis{Label: "Share of all bytes on links", Percent: true}, kinds)
	return figures
}
