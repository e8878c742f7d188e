package topology

import (
	"fmt"
	"slices"
	"testing"
)

func TestAnASLikeMapIsConnectedWithHubsAndStubs(t *testing.T) {
	for _, size := range [][2]int{{2, 1}, {10, 9}, {10, 22}, {100, 2000}, {5000, 15000}} {
		g, err := Load(t.Context(), fmt.Sprintf("as:%d:%d", size[0], size[1]), LoadOptions{Seed: 1})
		if err != nil || len(g.Nodes) != size[0] || len(g.Links) != size[1] || len(g.Components()) != 1 {
			t.Fatalf("%v: %v", size, err)
		}
		if size[0] < 5000 {
			continue
		}
		var degrees []int
		for _, neighbours := range g.adjacency() {
			degrees = append(degrees, len(neighbours))
		}
		slices.Sort(degrees)
		if degrees[len(degrees)/3] != 1 || degrees[len(degrees)-1] < 200 {
			t.Errorf("a third of the nodes have up to %d links, and the largest hub %d",
				degrees[len(degrees)/3], degrees[len(degrees)-1])
		}
	}
}
