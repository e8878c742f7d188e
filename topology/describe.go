package topology

import "slices"

// Description sums up a map as a whole.
type Description struct {
	Name             string      `json:"name"`
	Format           string      `json:"format"`
	Credit           string      `json:"credit,omitempty"`
	Nodes            int         `json:"nodes"`
	Links            int         `json:"links"`
	Components       int         `json:"components"`
	LargestComponent int         `json:"largest_component"` // its nodes
	Diameter         int         `json:"diameter"`          // hops, in the largest component
	Degrees          DegreeRange `json:"degrees"`
	UnplacedNodes    int         `json:"unplaced_nodes"` // without latitude and longitude
	ExternalNodes    int         `json:"external_nodes"`
	Repairs          []string    `json:"repairs"`
}

// DegreeRange sums up the number of links per node.
type DegreeRange struct {
	Min  int     `json:"min"`
	Mean float64 `json:"mean"`
	Max  int     `json:"max"`
}

// Describe measures g.
func (g *Graph) Describe() Description {
	d := Description{
		Name: g.Name, Format: g.Format, Credit: g.Credit,
		Nodes: len(g.Nodes), Links: len(g.Links),
		Repairs: append([]string{}, g.Repairs...),
	}
	if d.Nodes == 0 {
		return d
	}
	components, degrees := g.Components(), g.Degrees()
	d.Components, d.LargestComponent, d.Diameter = len(components), len(components[0]), g.HopDiameter()
	d.Degrees = DegreeRange{
		Min: slices.Min(degrees), Mean: 2 * float64(d.Links) / float64(d.Nodes), Max: slices.Max(degrees),
	}
	for _, node := range g.Nodes {
		if node.Geo == nil {
			d.UnplacedNodes++
		}
		if node.External {
			d.ExternalNodes++
		}
	}
	return d
}
