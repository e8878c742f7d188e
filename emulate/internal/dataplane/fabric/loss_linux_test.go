package fabric_test

import (
	"fmt"
	"math"
	"testing"

	"testbed/emulate/internal/dataplane/fabric"
	"testbed/linkshape"
)

func TestLinkLosesInBurstsOfTheLengthThatWasSet(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		w := oneLink(t, backend, linkshape.Shape{})
		many := flow{count: 16_000, size: 50, burst: 20, every: ms / 2}
		for _, c := range []struct{ loss, set, burst float64 }{{0.3, 4, 4}, {0.2, 0, 1.25}} {
			must(t, w.fabric.SetShapes(0, bothWays(linkshape.Shape{Delay: ms, Loss: c.loss, LossBurst: c.set})))
			bestOf(t, func() error {
				arrivals, link := w.carry(many)
				bursts, next := 0, 0
				for _, a := range arrivals {
					if a.number > next {
						bursts++
					}
					next = a.number + 1
				}
				loss, burst := float64(link.Lost)/float64(many.count), float64(link.Lost)/float64(bursts)
				// That is over three standard deviations of either.
				if math.Abs(loss/c.loss-1) > 0.09 || math.Abs(burst/c.burst-1) > 0.09 {
					return fmt.Errorf("%+v loses %.3f, in bursts of %.2f", c, loss, burst)
				}
				t.Logf("%+v loses %.3f, in bursts of %.2f", c, loss, burst)
				return nil
			})
		}
	})
}

func TestLinkHoldsFramesForTheFarRoutersProcessing(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		w := oneLink(t, backend, linkshape.Shape{})
		bestOf(t, func() error {
			if got := addedDelay(t, w, linkshape.Shape{Delay: 2 * ms, Processing: 5 * ms}); (got - 7*ms).Abs() > ms/2 {
				return fmt.Errorf("a delay of 2ms and 5ms of processing measure %v", got)
			}
			return nil
		})
	})
}
