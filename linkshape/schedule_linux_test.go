package linkshape

import (
	"bytes"
	"maps"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func payload(tick int) []byte { return bytes.Repeat([]byte{byte(tick)}, 1+tick*421%MaxFrame) }

func TestScheduleReleasesOnTimeAndInOrder(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var s schedule
		lanes := make([]lane, 3)
		for i := range lanes {
			lanes[i] = lane{out: i, draws: NewDraws(1, i, 0, 1), shape: Shape{
				Delay:  time.Duration(rapid.IntRange(0, 50).Draw(t, "delay")),
				Jitter: time.Duration(rapid.IntRange(0, 20).Draw(t, "jitter")),
			}}
		}
		arrivals := rapid.SliceOfN(rapid.IntRange(0, 2), 1, 100).Draw(t, "lane at each tick")
		last, released := []int{-1, -1, -1}, 0
		for now := range 200 {
			if now < len(arrivals) {
				s.admit(&lanes[arrivals[now]], time.Duration(now), payload(now))
			}
			for frames := make([]frame, 2); ; {
				n := s.pop(time.Duration(now), frames)
				if n == 0 {
					break
				}
				for _, f := range frames[:n] {
					arrived, shape := int(f.data[0]), f.lane.shape
					if (time.Duration(now-arrived)-shape.Delay).Abs() > shape.Jitter || arrived <= last[f.lane.out] ||
						!bytes.Equal(f.data, payload(arrived)) {
						t.Fatalf("the frame of tick %d left at %d with %d bytes, after that of %d, under %+v",
							arrived, now, len(f.data), last[f.lane.out], shape)
					}
					last[f.lane.out] = arrived
					released++
				}
			}
		}
		if released != len(arrivals) {
			t.Errorf("%d of %d frames left", released, len(arrivals))
		}
	})
}

func TestScheduleCountsWhatItCannotHold(t *testing.T) {
	s := schedule{allocated: maxBlocks - growBlocks}
	var l lane
	for range growBlocks*(blockBytes/(frameHeader+MaxFrame)) + 5 {
		s.admit(&l, 0, make([]byte, MaxFrame))
	}
	if s.overflow != 5 || l.lost != 0 {
		t.Errorf("overflow %d and loss %d, want 5 and 0", s.overflow, l.lost)
	}
}

func TestScheduleKeepsABurstTogether(t *testing.T) {
	var s schedule
	var lanes [2]lane
	for tick := range 20 {
		s.admit(&lanes[tick%2], time.Duration(tick), payload(tick))
	}
	frames := make([]frame, 64)
	if n := s.pop(15, frames); n != 8 || frames[0].lane != &lanes[0] || frames[7].due != 14 {
		t.Errorf("got %d frames, want the first lane's 8 that are due", n)
	}
}

func TestScheduleServesAllOfANodesLanesTogether(t *testing.T) {
	var s schedule
	lanes := []lane{{node: 1}, {node: 2}, {node: 1}}
	groupByNode(lanes)
	for tick := range 9 {
		s.admit(&lanes[tick%3], time.Duration(tick), payload(tick))
	}
	frames := make([]frame, 64)
	for _, want := range []int{6, 3, 0} {
		if n := s.pop(9, frames); n != want {
			t.Errorf("got %d frames, want %d", n, want)
		}
	}
}

func TestALateHostLosesTheFramesThatVirtualTimeDoes(t *testing.T) {
	const zero, scale, frames, gap = time.Hour, 3, 400, 700 * us
	shape := Shape{Delay: 5 * time.Millisecond, Loss: 0.3}
	virtual, want := NewDraws(1, 0, 0, 1), []int{}
	for number := range frames {
		if _, lost := virtual.Next(&shape, time.Duration(number)*gap+us); !lost {
			want = append(want, number)
		}
	}

	s := schedule{clock: Clock{zero, scale}}
	l := lane{shape: shape.Scaled(scale), draws: NewDraws(1, 0, 0, 1)}
	for stalled := 0; stalled < frames; stalled += 10 {
		now := zero + scale*time.Duration(stalled+10)*gap
		for number := stalled + 9; number >= stalled; number-- {
			due := zero + scale*(time.Duration(number)*gap+us+shape.Delay)
			s.admit(&l, now, frameTo(RouterPort, due, number))
		}
	}
	left := map[int]time.Duration{}
	drain(&s, 2*zero, left)
	if got := slices.Sorted(maps.Keys(left)); !slices.Equal(got, want) || len(want) > frames*4/5 {
		t.Errorf("these frames arrived: %v; want %v", got, want)
	}
}
