package topology

import (
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"testbed/internal/testenv"
)

func TestCensus(t *testing.T) {
	dir := testenv.Shared(t, "topologies")
	file, err := os.Open(filepath.Join(dir, "census.csv"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil || len(rows) < 2 {
		t.Fatalf("%d rows, %v", len(rows), err)
	}
	for _, row := range rows[1:] {
		g, err := Load(t.Context(), filepath.Join(dir, row[0]), LoadOptions{})
		if err != nil {
			t.Error(err)
			continue
		}
		d := g.Describe()
		got := strings.Fields(fmt.Sprintln(d.Format, d.Nodes, d.Links, d.Components, d.LargestComponent,
			d.UnplacedNodes, d.Diameter))
		if want := []string{row[1], row[2], row[4], row[5], row[6], row[7], row[9]}; !slices.Equal(got, want) {
			t.Errorf("%s: format, nodes, links, components, largest, unplaced, diameter = %v, want %v",
				row[0], got, want)
		}
		if merged := slices.ContainsFunc(g.Repairs, func(r string) bool {
			return strings.HasPrefix(r, "merged") || strings.HasPrefix(r, "dropped")
		}); merged != (row[3] != row[4]) {
			t.Errorf("%s: %s links listed and %s kept, but the repairs are %q", row[0], row[3], row[4], g.Repairs)
		}
		checkGeoDelays(t, g)
		if !strings.HasSuffix(row[0], ".gml") {
			checkLayout(t, g)
			checkExport(t, g)
		}
	}
}

func TestBuiltinsMatchTheZoo(t *testing.T) {
	dir := testenv.Shared(t, "topologies", "zoo")
	for _, name := range Builtins() {
		builtin, original := mustLoad(t, name), mustLoad(t, findZooFile(dir, name))
		if len(builtin.Nodes) != len(original.Nodes) || len(builtin.Links) != len(original.Links) {
			t.Fatalf("%s: %+v, want %+v", name, builtin.Describe(), original.Describe())
		}
		for i, node := range builtin.Nodes {
			want := original.Nodes[i]
			if node.Label != want.Label || node.External != want.External || greatCircleKm(node.Geo, want.Geo) > 1 {
				t.Errorf("%s: node %+v, want %+v", name, node, want)
			}
		}
	}
}

func checkGeoDelays(t *testing.T, g *Graph) {
	t.Helper()
	delays, _ := g.GeoDelays()
	if len(delays) != len(g.Links) || len(delays) > 0 && (slices.Min(delays) <= 0 || slices.Max(delays) > maxDelay) {
		t.Errorf("%s: delays %v", g.Name, delays)
	}
}

func checkLayout(t *testing.T, g *Graph) {
	t.Helper()
	points, _ := g.Layout()
	distinct := map[Point]bool{}
	for _, p := range points {
		if p.X*0 == 0 && p.Y*0 == 0 { // finite
			distinct[p] = true
		}
	}
	if len(distinct) != len(g.Nodes) {
		t.Errorf("%s: %d distinct positions for %d nodes", g.Name, len(distinct), len(g.Nodes))
	}
}
