package linkshape

import (
	"math"
	"testing"
	"time"
)

func TestScaledSlowsTimeAndKeepsBytes(t *testing.T) {
	got := Shape{Rate: 1e9, Delay: 5 * time.Millisecond, Jitter: time.Millisecond, Loss: 0.1}.Scaled(4)
	want := Shape{
		Rate: 250e6, Delay: 20 * time.Millisecond, Jitter: 4 * time.Millisecond, Loss: 0.1, Burst: 125_000,
		Queue: 12_500_000,
	}
	if got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if got := (Shape{}).Scaled(4); got != (Shape{}) {
		t.Errorf("an unlimited link became %+v", got)
	}
}

func TestValidateRefusesImpossibleShapes(t *testing.T) {
	for _, s := range []Shape{
		{Rate: -1}, {Rate: 7}, {Delay: -1}, {Jitter: -1}, {Loss: 1.5}, {Loss: math.NaN()}, {Burst: mtu}, {Queue: mtu},
	} {
		if s.Validate() == nil {
			t.Errorf("%+v is accepted", s)
		}
	}
}

func TestDefaultQueueHoldsABurstButNotSeconds(t *testing.T) {
	for rate, want := range map[int64]int64{8e3: 6056, 64e3: 8000, 1e6: 125_000, 10e6: 193_792, 1e9: 12_500_000} {
		if got := QueueFor(rate); got != want {
			t.Errorf("QueueFor(%d) = %d, want %d", rate, got, want)
		}
	}
}
