package schemes

import (
	"fmt"
	"reflect"
	"slices"
	"testing"

	"testbed/cluster/placement"
	"testbed/node"
	"testbed/node/wire"
	"testbed/schemes/internal/autoplan"
)

// CheckAutoPlan tells the tests outside the package whether popdcn-auto's routers
// have one controller, and follow its plan.
func CheckAutoPlan(routers map[int]node.Strategy) error {
	var planners []*autoplan.Planner
	for _, r := range routers {
		if c := r.(*autoRouter).tree.control; c != nil {
			planners = append(planners, c.planner)
		}
	}
	if len(planners) != 1 {
		return fmt.Errorf("%d controllers", len(planners))
	}
	holders := map[uint64][]int{}
	for _, o := range planners[0].Plan(nil, true) {
		holders[uint64(o.Piece)] = o.Kept
	}
	if len(holders) == 0 {
		return fmt.Errorf("none of %d pieces is placed", planners[0].Tracked())
	}
	for id, r := range routers {
		directory := r.(*autoRouter).directory
		for piece, l := range directory {
			if l.share > 0 && !slices.Contains(holders[piece], id) ||
				l.share == 0 && l.source != wire.Nobody && !slices.Contains(holders[piece], int(l.source)) {
				return fmt.Errorf("node %d lists piece %d as %+v, and its holders are %v", id, piece, l, holders[piece])
			}
		}
		for piece, planned := range holders {
			if slices.Contains(planned, id) && directory[piece].share == 0 {
				return fmt.Errorf("node %d does not know that it is to hold piece %d", id, piece)
			}
		}
	}
	return nil
}

func FuzzAutoMessages(f *testing.F) {
	pieces, err := placement.NewPieces(node.NewCatalog(10, 2, 8, nil), []int{4, 4, 4}, nil, 0)
	if err != nil {
		f.Fatal(err)
	}
	holding := autoplan.Holding{Piece: 6, Share: 0.25}
	report := autoplan.Report{Node: 2, Requests: 9, Sample: []int{4, 0}, Missed: 1.5, Holds: []autoplan.Holding{holding}, Rerouted: true}
	if got := readReports(appendReport(nil, report), pieces); !reflect.DeepEqual(got, []autoplan.Report{report}) {
		f.Errorf("%+v is read as %+v", report, got)
	}
	f.Add(appendReport(nil, report))
	f.Add(appendAssignment(nil, true, []autoplan.Order{{Holding: holding, Kept: []int{0, 2}, Added: []int{1}}}))
	f.Fuzz(func(t *testing.T, body []byte) {
		for _, r := range readReports(body, pieces) {
			if got := readReports(appendReport(nil, r), pieces); !reflect.DeepEqual(got, []autoplan.Report{r}) {
				t.Errorf("%+v is passed on as %+v", r, got)
			}
		}
		_, orders := readAssignment(body, pieces)
		for o := range orders {
			if o.Piece%2 != 0 || o.Piece >= 20 || slices.Max(slices.Concat(o.Kept, o.Added, []int{0})) > 2 {
				t.Errorf("an order names no piece, or no node: %+v", o)
			}
		}
	})
}
