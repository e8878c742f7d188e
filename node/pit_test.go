package node_test

import (
	"testing"
	"time"

	"testbed/node"
	"testbed/node/wire"
)

func TestAQuietRouterSweepsSeldomUntilAnInterestIsLost(t *testing.T) {
	b := newBench(0)
	const requests, gap = 200, 2 * time.Second
	now, sweeps := time.Duration(0), 0
	for content := range requests {
		now += gap
		if b.wakeAt <= now {
			sweeps++
		}
		b.passTime(now)
		b.Receive(now, 0, 0, b.asked(1, content, 1))
		b.Receive(now, 0, 2, answerTo(b.take()[0].packet, b.payload(content)))
		b.take()
	}
	if sweeps > requests/10 {
		t.Errorf("%d sweeps for %d Interests, none of them lost", sweeps, requests)
	}
	retry := b.asked(1, requests, 1)
	retry.Flags |= wire.Retry
	b.Receive(now, 0, 0, retry)
	b.passTime(now + retry.Life + time.Second)
	if expired := b.meter.Totals().Drops[node.DropExpired]; b.Status().Pending != 0 || expired != 1 {
		t.Errorf("a second after its lifetime, %d are pending and %d have expired", b.Status().Pending, expired)
	}
}
