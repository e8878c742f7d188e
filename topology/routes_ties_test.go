package topology

import "testing"

// Nearly every route of a grid has ties, and routes are worked out when first asked for.
func TestTiesBreakAlikeInWhateverOrderRoutesAreAsked(t *testing.T) {
	const nodes = 26 * 29
	forward, backward := NewRoutes(mustLoad(t, "grid:26x29"), ByHops, nil, nil),
		NewRoutes(mustLoad(t, "grid:26x29"), ByHops, nil, nil)
	for to := nodes - 1; to >= 0; to-- {
		backward.Next(0, to)
	}
	for from := range nodes {
		for to := range nodes {
			if a, b := forward.Next(from, to), backward.Next(from, to); a != b {
				t.Fatalf("from %d to %d goes by %d, and then by %d", from, to, a, b)
			}
		}
	}
}
