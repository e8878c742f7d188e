package topology

import (
	"bytes"
	"reflect"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
)

func mustLoad(t testing.TB, source string) *Graph {
	t.Helper()
	g, err := Load(t.Context(), source, LoadOptions{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func checkExport(t *testing.T, g *Graph) {
	t.Helper()
	var out bytes.Buffer
	if err := g.WriteGraphML(&out); err != nil {
		t.Fatal(err)
	}
	back, err := parse("export.graphml", out.Bytes())
	if err != nil {
		t.Fatal(err)
	}
	back.Format = g.Format
	if !reflect.DeepEqual(g, back) {
		t.Errorf("%s changed in export:\n%s", g.Name, cmp.Diff(g, back))
	}
}

func TestExportKeepsEverything(t *testing.T) {
	g, err := New(`a "map" <&>`, []Node{
		{ID: "z", Label: `São <b>"Paulo"</b> & ]]>`, Geo: &Point{-46.633333333, -23.55}, Cache: new(0)},
		{ID: "a b'&", Role: Consumer, Plane: &Point{1e-7, -3}},
		{ID: "0", Role: Producer, External: true, Cache: new(1 << 30)},
	}, []Link{
		{A: 1, B: 0, Rate: 100e9 + 1, Delay: new(time.Duration(0)), Loss: 0.07, External: true},
		{A: 0, B: 2, Delay: new(time.Hour + 1), Jitter: 333, Weight: 0.1, Length: 12.5},
		{A: 2, B: 2},
	})
	if err != nil {
		t.Fatal(err)
	}
	checkExport(t, g)
	for _, source := range append(Builtins(), "grid:3x4", "gnp:30:0.1", "line:1") {
		checkExport(t, mustLoad(t, source))
	}
}
