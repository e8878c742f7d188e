package splitmix

import (
	"math"
	"math/rand/v2"
	"testing"
	"time"
)

func TestTimedNumbersSurviveAnotherOrderAndMissingDraws(t *testing.T) {
	onTime, late := Timed{Seed: 1}, Timed{Seed: 1}
	want := make([][]uint64, recentMoments)
	for i := range want {
		for range 3 {
			want[i] = append(want[i], onTime.At(time.Duration(i)*moment))
		}
	}
	for turn := range 3 {
		for _, i := range rand.New(rand.NewPCG(1, uint64(turn))).Perm(len(want)) {
			if i%4 != 0 && late.At(time.Duration(i)*moment+5*time.Microsecond) != want[i][turn] {
				t.Errorf("draw %d of moment %d differs", turn, i)
			}
		}
	}
}

func TestTimedNumbersAreEvenAndIndependentAtAnyPace(t *testing.T) {
	for _, gap := range []time.Duration{0, moment / 3, moment, recentMoments * moment, time.Second} {
		const draws, sides = 160_000, 4
		var pairs [sides][sides]float64
		stream, before := Timed{Seed: 7}, 0
		for i := range time.Duration(draws) {
			side := int(sides * Uniform(stream.At(i*gap)))
			pairs[before][side]++
			before = side
		}
		for _, row := range pairs {
			for _, count := range row {
				if math.Abs(count/(draws/sides/sides)-1) > 0.04 { // four standard deviations
					t.Fatalf("with draws %v apart, pairs of neighbours fall as %v", gap, pairs)
				}
			}
		}
	}
}
