package linkshape

import (
	"math/rand/v2"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func TestScheduleReleasesOnTimeAndInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var s schedule
		lanes := make([]lane, 3)
		for i := range lanes {
			lanes[i] = lane{out: i, random: rand.New(rand.NewPCG(1, uint64(i))), shape: Shape{
				Delay: time.Duration(rapid.IntRange(0, 50).Draw(t, "delay")), Jitter: time.Duration(rapid.IntRange(0, 20).Draw(t, "jitter")),
			}}
		}
		arrivals := rapid.SliceOfN(rapid.IntRange(0, 2), 1, 100).Draw(t, "lane at each tick")
		last, released := []int{-1, -1, -1}, 0
		for now := range 200 {
			if now < len(arrivals) {
				s.admit(&lanes[arrivals[now]], time.Duration(now), []byte{byte(now)})
			}
			for f := s.pop(time.Duration(now)); f != nil; f = s.pop(time.Duration(now)) {
				arrived, shape := int(f.data[0]), f.lane.shape
				if (time.Duration(now-arrived)-shape.Delay).Abs() > shape.Jitter || arrived <= last[f.lane.out] {
					t.Fatalf("the frame of tick %d left at %d, after that of %d, under %+v", arrived, now, last[f.lane.out], shape)
				}
				last[f.lane.out] = arrived
				released++
				s.recycle(f)
			}
		}
		if released != len(arrivals) {
			t.Errorf("%d of %d frames left", released, len(arrivals))
		}
	})
}

func TestScheduleCountsWhatItCannotHold(t *testing.T) {
	s := schedule{allocated: maxHeld - growFrames}
	var l lane
	for range growFrames + 5 {
		s.admit(&l, 0, nil)
	}
	if s.overflow != 5 || l.lost != 0 {
		t.Errorf("overflow %d and loss %d, want 5 and 0", s.overflow, l.lost)
	}
}
