package linkshape

import (
	"testing"
	"time"

	"pgregory.net/rapid"
)

const ms = time.Millisecond

// withBucket returns a shape whose bucket is so deep, and in which 2,500 bytes may wait for tokens.
func withBucket(rate, burst int64) Shape {
	return Shape{Rate: rate, Burst: burst, Queue: 2500 + burst - MaxFrame}
}

// slow sends 1,000 bytes a millisecond, with a bucket of 2,000.
func slow() *Queue {
	q := &Queue{}
	q.Configure(0, withBucket(8e6, 2000))
	return q
}

func TestAFrameTakesItsSizeOverTheRateOnAnIdleLink(t *testing.T) {
	for rate, want := range map[int64]time.Duration{64e3: 125 * ms, 1e6: 8 * ms, 1e9: 8 * time.Microsecond, 0: 0} {
		var q Queue
		q.Configure(0, Shape{Rate: rate})
		_, added := q.Add(time.Hour, 1000)
		passed, _ := q.Passes(2*time.Hour, 1000)
		if added-time.Hour != want || passed-2*time.Hour != want {
			t.Errorf("at %d bit/s, 1,000 bytes take %v and %v; want %v",
				rate, added-time.Hour, passed-2*time.Hour, want)
		}
	}
}

func TestAFrameKeepsAllItsRoomUntilItLeaves(t *testing.T) {
	q := slow()
	for i, want := range []time.Duration{0, 0, ms, 2 * ms} {
		if leaves, sent := q.Add(0, 1000); leaves != want || sent != time.Duration(i+1)*ms {
			t.Errorf("frame %d leaves at %v, want %v, and is sent at %v", i, leaves, want, sent)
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
	q.Configure(0, withBucket(8e6, 2000))
	if q.Backlog(0) != 2000 {
		t.Error("the same settings refilled the bucket")
	}
	q.Configure(0, withBucket(4e6, 1000))
	frames, _ := q.Held(0)
	// Two frames are sent at the old rate, and three at the new.
	if leaves, sent := q.Foresee(0, 1000); frames != 1 || leaves != 4*ms || sent != 8*ms {
		t.Errorf("%d frames are held, and the next leaves at %v and is sent at %v", frames, leaves, sent)
	}
}

func TestFillDelaysFramesButIsNotHeld(t *testing.T) {
	q := slow()
	q.Fill(0, 500)
	frames, _ := q.Held(0)
	if leaves, _ := q.Foresee(0, 500); frames != 0 || leaves != 2500*time.Microsecond {
		t.Errorf("%d frames are held, and the next leaves at %v", frames, leaves)
	}
}

func TestFramesAreSentAsByAPlainWire(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		q := slow()
		longestWait := time.Duration(withBucket(8e6, 2000).Queue+MaxFrame) * time.Microsecond
		var now, wireFree time.Duration
		for range 200 {
			now += time.Duration(rapid.IntRange(0, 1_500_000).Draw(t, "gap"))
			bytes := rapid.IntRange(60, 1514).Draw(t, "bytes")
			if !q.Fits(now, bytes) {
				continue
			}
			starts := max(now, wireFree)
			wireFree = starts + time.Duration(bytes)*time.Microsecond
			_, foreseen := q.Foresee(now, bytes)
			leaves, sent := q.Add(now, bytes)
			if sent != wireFree || sent != foreseen || leaves > starts || sent-now > longestWait {
				t.Fatalf("added at %v, a frame leaves at %v and is sent at %v; foreseen %v, want %v",
					now, leaves, sent, foreseen, wireFree)
			}
		}
	})
}
