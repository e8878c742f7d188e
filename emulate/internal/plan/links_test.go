package plan_test

import (
	"os"
	"path/filepath"
	"testing"
	"time"

	"testbed/emulate/internal/plan/plantest"
)

func TestParallelLinksMergeAsInAMapFile(t *testing.T) {
	file := filepath.Join(t.TempDir(), "map.csv")
	const table = "a,b,rate,delay,loss,weight\nx,y,20Mbit,40ms,2%,7\nx,y,2Mbit,8ms,1%,3\n"
	if err := os.WriteFile(file, []byte(table), 0o600); err != nil {
		t.Fatal(err)
	}
	want := plantest.New(t, file)
	const wide, near = "rate: 20Mbit, delay: 40ms, loss: 2%, weight: 7", "rate: 2Mbit, delay: 8ms, loss: 1%, weight: 3"
	for _, links := range []string{
		"[{a: x, b: y, " + wide + "}, {a: x, b: y, " + near + "}]",
		"[{a: x, b: y, " + near + "}, {a: y, b: x, " + wide + "}, [x, y]]",
	} {
		p := plantest.New(t, "line:2", "topology.links="+links)
		if way := p.Shapes[0][0]; p.Shapes[0] != want.Shapes[0] || p.Graph.Links[0].Weight != 3 ||
			way.Rate != 20e6 || way.Delay != 8*time.Millisecond {
			t.Errorf("%s gives %+v, and the file %+v", links, p.Shapes[0], want.Shapes[0])
		}
	}
}

func TestParallelLinksMergeInEachDirection(t *testing.T) {
	both := plantest.New(t, "line:2",
		"topology.links=[{a: x, b: y, rate: 20Mbit, reverse: {rate: 1Mbit}}, {a: x, b: y, rate: 2Mbit}]").Shapes[0]
	if both[0].Rate != 20e6 || both[1].Rate != 2e6 {
		t.Errorf("got %+v", both)
	}
}
