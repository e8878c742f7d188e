package tbf

import (
	"testing"
	"time"

	"pgregory.net/rapid"
)

const ms = time.Millisecond

// slow sends 1,000 bytes a millisecond, with a bucket of 2,000 and a queue of 2,500.
func slow() *Queue {
	q := &Queue{}
	q.Configure(0, 8e6, 2000, 2500)
	return q
}

func TestAFrameKeepsAllItsRoomUntilItLeaves(t *testing.T) {
	q := slow()
	for i, want := range []time.Duration{0, 0, ms, 2 * ms} {
		if got := q.Add(0, 1000); got != want {
			t.Errorf("frame %d leaves at %v, want %v", i, got, want)
		}
	}
	if nearly := ms - 1; q.Fits(nearly, 1000) || !q.Fits(nearly, 500) || !q.Fits(ms, 1000) {
		t.Error("the queue should have room for 500 bytes until a frame leaves, and for 1,500 after")
	}
}

func TestANewRateRefillsTheBucketAndRetimesTheQueue(t *testing.T) {
	q := slow()
	for range 4 {
		q.Add(0, 1000)
	}
	q.Configure(0, 8e6, 2000, 2500)
	if q.Backlog(0) != 2000 {
		t.Error("the same settings refilled the bucket")
	}
	q.Configure(0, 4e6, 1000, 2500)
	if frames, _ := q.Held(0); frames != 1 || q.Departure(0, 1000) != 4*ms {
		t.Errorf("%d frames are held, and the next leaves at %v", frames, q.Departure(0, 1000))
	}
}

func TestFillDelaysFramesButIsNotHeld(t *testing.T) {
	q := slow()
	q.Fill(0, 500)
	if frames, _ := q.Held(0); frames != 0 || q.Departure(0, 500) != 2500*time.Microsecond {
		t.Errorf("%d frames are held, and the next leaves at %v", frames, q.Departure(0, 500))
	}
}

func TestNoMoreLeavesThanTheRateAllows(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		q := slow()
		var now, last time.Duration
		sent := 0
		for range 200 {
			now += time.Duration(rapid.IntRange(0, 700_000).Draw(t, "gap"))
			bytes := rapid.IntRange(60, 1514).Draw(t, "bytes")
			if !q.Fits(now, bytes) {
				continue
			}
			foreseen, leaves := q.Departure(now, bytes), q.Add(now, bytes)
			sent += bytes
			tooSoon := time.Duration(sent-2000)*time.Microsecond > leaves
			if leaves != foreseen || leaves < last || tooSoon || q.Backlog(now) > 2500 {
				t.Fatalf("byte %d leaves at %v, foreseen %v, after %v", sent, leaves, foreseen, last)
			}
			last = leaves
		}
	})
}
