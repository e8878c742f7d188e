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

func (c Chart) data() table.Table {
	x, y := c.X.heading(), c.Y.heading()
	t := table.New("series", x, x+" ci95", y, y+" ci95", "point")
	if c.Kind == Histogram {
		t = table.New(x+" from", x+" to", y)
	}
	for _, s := range c.Series {
		for i, p := range s.Points {
			place := c.X.cell(p.X)
			if c.Kind == Bars || c.Kind == Ranking {
				place = optional(c.Groups, i, "")
			}
			if c.Kind == Histogram {
				t.Add(c.X.cell(p.X-p.XErr), c.X.cell(p.X+p.XErr), c.Y.cell(p.Y))
			} else {
				t.Add(s.Label, place, c.X.interval(p.XErr), c.Y.cell(p.Y), c.Y.interval(p.YErr), p.Tip)
			}
		}
	}
	return t.WithoutEmptyColumns()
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
