package linkshape

import (
	"math"
	"testing"
	"time"
)

func TestLossesHaveTheMeanAndTheBurstThatWereSet(t *testing.T) {
	for _, s := range []Shape{
		{Loss: 0.2}, {Loss: 0.2, LossBurst: 1}, {Loss: 0.02, LossBurst: 2.5}, {Loss: 0.3, LossBurst: 20},
		{Loss: 0.9, LossBurst: 9},
	} {
		const frames = 2_000_000
		var lost, bursts float64
		draws, before := NewDraws(1, 0, 0, 1), false
		for i := range time.Duration(frames) {
			_, loses := draws.Next(&s, i*i/10) // from many frames in a moment to one in several
			if loses {
				lost++
			}
			if loses && !before {
				bursts++
			}
			before = loses
		}
		want := s.LossBurst
		if want == 0 {
			want = 1 / (1 - s.Loss)
		}
		if s.CheckBurst() != nil || math.Abs(lost/frames/s.Loss-1) > 0.03 || math.Abs(lost/bursts/want-1) > 0.03 {
			t.Errorf("%+v loses %.4f, in bursts of %.3f: %v", s, lost/frames, lost/bursts, s.CheckBurst())
		}
	}
}

func TestALinksFirstFramesAreLostAsOftenAsLaterOnes(t *testing.T) {
	s, lost := Shape{Loss: 0.25, LossBurst: 100}, 0
	for link := range 4000 {
		draws := NewDraws(1, link, 0, 1)
		if _, loses := draws.Next(&s, 0); loses {
			lost++
		}
	}
	if lost < 900 || lost > 1100 {
		t.Errorf("%d of 4000 first frames were lost, want a quarter", lost)
	}
}

func TestImpossibleBurstsAreRefused(t *testing.T) {
	for _, s := range []Shape{{LossBurst: 0.5}, {LossBurst: math.NaN()}, {LossBurst: 1001}, {Loss: 0.9, LossBurst: 8}} {
		if s.CheckBurst() == nil {
			t.Errorf("%+v is accepted", s)
		}
	}
}
