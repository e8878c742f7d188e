package simulator

import (
	"fmt"
	"testing"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
)

// Chunks fit in one frame here, so that a link's drops count whole packets.
func TestEveryPacketIsDeliveredDroppedOrInFlight(t *testing.T) {
	for i, scheme := range variants() {
		t.Run(scheme, func(t *testing.T) {
			t.Parallel()
			const rate = 200_000
			p := randomPlan(t, scheme, uint64(i), "catalog.chunks=3", "catalog.chunk_size=1000", "workload.rate=30",
				fmt.Sprintf("links={rate: %dbit, queue: 100ms, loss: 2%%}", rate))
			p.Events = []plan.Event{{At: 3 * time.Second, Change: plan.Change{Link: 0, Node: -1, Down: new(true)}}}
			n := start(t, p)
			advance(t, n, control.Step{Until: p.End()})
			var sent, refused, lost, flying int64
			for _, class := range n.group.Meter.Totals().Sent {
				sent += class.Packets
			}
			for i, l := range n.lanes {
				if l == nil {
					continue
				}
				refused, lost = refused+l.refused, lost+l.lost
				for f := l.flights.first; f != nil; f = f.next {
					flying++
				}
				measured := l.from.Status().Measured
				bytes := measured.Sent(l.fromFace).Bytes
				if most := rate/8*int64(p.Duration.Seconds()) + p.Shapes[i/2][0].Burst; bytes > most {
					t.Errorf("direction %d carried %d bytes, and has room for %d", i, bytes, most)
				}
			}
			if sent != n.delivered+refused+lost+flying || min(refused, lost, flying) == 0 {
				t.Errorf("%d sent: %d delivered, %d refused, %d lost, %d in flight",
					sent, n.delivered, refused, lost, flying)
			}
		})
	}
}
