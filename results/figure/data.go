package figure

import (
	"strconv"

	"testbed/results/internal/csvfile"
	"testbed/results/table"
)

// cell writes a value in the axis's unit, without the noise that multiplying adds.
func (a Axis) cell(v float64) string {
	v, _ = strconv.ParseFloat(strconv.FormatFloat(v*a.factor(), 'g', 12, 64), 64)
	return csvfile.Number(v)
}

// interval is empty where no whisker is drawn.
func (a Axis) interval(v float64) string {
	if v > 0 {
		return a.cell(v)
	}
	return ""
}

func (a Axis) intervalHeading() string { return a.heading() + " ci95" }

func seriesData(series []Series, x, y Axis) table.Table {
	t := table.New("series", x.heading(), x.intervalHeading(), y.heading(), y.intervalHeading(), "point")
	for _, s := range series {
		for _, p := range s.Points {
			t.Add(s.Label, x.cell(p.X), x.interval(p.XErr), y.cell(p.Y), y.interval(p.YErr), p.Tip)
		}
	}
	return t.WithoutEmptyColumns()
}

func (f Curves) data() table.Table { return seriesData(f.Series, f.X, f.Y) }

func (s Scatter) data() table.Table { return seriesData(s.Series, s.X, s.Y) }

func (b Bars) data() table.Table {
	t := table.New("series", b.XLabel, b.Y.heading(), b.Y.intervalHeading())
	add := func(label string, group int, v Value) {
		if group < len(b.Groups) {
			t.Add(label, b.Groups[group], b.Y.cell(v.Mean), b.Y.interval(v.Err))
		}
	}
	for _, series := range b.Series {
		for group, v := range series.Values {
			add(series.Label, group, v)
		}
	}
	for group, limit := range b.Limits {
		add(b.LimitLabel, group, Value{Mean: limit})
	}
	return t.WithoutEmptyColumns()
}

func (r Ranking) data() table.Table {
	t := table.New("series", r.X.heading(), r.X.intervalHeading())
	for _, row := range r.Rows {
		t.Add(row.Label, r.X.cell(row.Mean), r.X.interval(row.Err))
	}
	for _, m := range r.Marks {
		t.Add(m.Text, r.X.cell(m.X), "")
	}
	return t.WithoutEmptyColumns()
}

func (h Histogram) data() table.Table {
	t := table.New(h.X.heading()+" from", h.X.heading()+" to", h.Y.heading())
	for _, bin := range h.Bins {
		t.Add(h.X.cell(bin.Low), h.X.cell(bin.High), h.Y.cell(bin.Height))
	}
	return t
}

// A map's data has a row for each node, then one for each link.
func (m Map) data() table.Table {
	t := table.New("node", "linked to", "label", "role", "cluster", m.SizeLabel, m.LoadLabel)
	value := func(values []float64, i int) string {
		if i >= len(values) {
			return ""
		}
		return Axis{}.cell(values[i])
	}
	nodes := m.Graph.Nodes
	for i, n := range nodes {
		var cluster string
		if c := optional(m.Cluster, i, -1); c >= 0 {
			cluster = strconv.Itoa(c)
		}
		t.Add(n.ID, "", n.Label, string(n.Role), cluster, value(m.Size, i), "")
	}
	for i, l := range m.Graph.Links {
		t.Add(nodes[l.A].ID, nodes[l.B].ID, "", "", "", "", value(m.Load, i))
	}
	return t.WithoutEmptyColumns()
}
