package simulator

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

func TestLanesThatShareBlocksKeepTheirFlightsInOrder(t *testing.T) {
	var (
		spare  spares
		queues [3]flightQueue
		want   [3][]time.Duration
	)
	random := rand.New(rand.NewPCG(1, 2))
	for step := range time.Duration(20_000) {
		i := random.IntN(len(queues))
		if grows := step/500%2 == 0; len(want[i]) == 0 || (random.IntN(3) > 0) == grows {
			queues[i].push(&spare).arrival, want[i] = step, append(want[i], step)
		} else {
			f, unused := queues[i].pop()
			if f.arrival != want[i][0] {
				t.Fatalf("step %d: flight %d left, not %d", step, f.arrival, want[i][0])
			}
			want[i] = want[i][1:]
			if unused != nil {
				spare.takeBlock(unused)
			}
		}
		var got []time.Duration
		for f := range queues[i].all() {
			got = append(got, f.arrival)
		}
		if !slices.Equal(got, want[i]) || (len(got) == 0) != (queues[i].head == nil) {
			t.Fatalf("step %d: the lane has %d, not %d", step, got, want[i])
		}
	}
}
