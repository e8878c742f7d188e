package schemes

import (
	"slices"

	"testbed/cluster/placement"
	"testbed/node"
	"testbed/schemes/internal/autoplan"
)

// autoRule hands the reports to a planner, and sends out what that changes.
type autoRule struct {
	*autoSetup
	planner *autoplan.Planner
}

func (s *autoSetup) newRule() Rule {
	config := autoplan.Config{
		Pieces: s.pieces, Consumers: s.consumers, Caution: s.caution, ProducerCost: s.producerCost,
	}
	return autoRule{s, autoplan.New(config)}.decide
}

func (r autoRule) decide(round Round) Decision {
	const trackedPerSample = 64 // a round's work on all that is tracked is spread over its requests
	var reports []autoplan.Report
	for _, joined := range round.Reports {
		reports = append(reports, readReports(joined.Body, r.pieces)...)
	}
	if round.rerouted {
		r.planner.SetCosts(r.reachable(round))
	}
	whole := round.rerouted || slices.ContainsFunc(reports, func(r autoplan.Report) bool { return r.Rerouted })
	changes := r.planner.Plan(reports, whole)
	tracked := r.planner.Tracked()
	d := Decision{
		nextRoundBytes: bytesPerSample * max(4*len(r.consumers), tracked/trackedPerSample),
		Record: func(site *node.Site) {
			site.Set("tracked_pieces", float64(tracked))
			for _, change := range changes {
				site.Count("copies_placed", float64(len(change.Added)))
			}
		},
	}
	if whole || len(changes) > 0 {
		d.Orders = []Order{{Body: appendAssignment(nil, whole, changes)}}
	}
	return d
}

// reachable is the network less the caches that the controller is cut off from.
func (r autoRule) reachable(round Round) *placement.Costs {
	room := slices.Clone(r.pieces.Room)
	for id := range room {
		if !round.Reaches(id) {
			room[id] = 0
		}
	}
	return placement.NewCosts(room, r.consumers, func(from, to int) float64 { return r.cost(round.Routes, from, to) })
}
