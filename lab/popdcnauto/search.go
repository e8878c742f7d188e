package main

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// thresholds are popdcn's, for contents of the paper's 64 chunks.
type thresholds struct{ lower, upper float64 }

func (t thresholds) scheme(chunks int) string {
	scale := float64(chunks) / paperChunks
	return fmt.Sprintf("popdcn:adverts=tree:lower=%.4f:upper=%.4f", t.lower*scale, t.upper*scale)
}

// times rounds, so that a step and its reverse come back to the same pair.
func (t thresholds) times(lower, upper float64) thresholds {
	step := func(x float64) float64 { return math.Exp2(math.Round(2*math.Log2(x)) / 2) }
	return thresholds{step(t.lower * lower), step(t.upper * upper)}
}

// size is popdcn-static's.
type size string

func (s size) scheme(int) string { return "popdcn-static:adverts=tree:size=" + string(s) }

// search keeps the candidate with the fewest hops so far.
type search[C comparable] struct {
	measure func([]C) (hops []float64, err error)
	hops    map[C]float64
	best    C
}

func newSearch[C interface {
	comparable
	candidate
}](ctx context.Context, b *bench, s setting) *search[C] {
	return &search[C]{hops: map[C]float64{}, measure: func(candidates []C) (hops []float64, err error) {
		for _, c := range candidates {
			runs, err := b.measure(ctx, s.trial(c.scheme(b.searchChunks), b.searchChunks), 1)
			if err != nil {
				return nil, err
			}
			hops = append(hops, runs[0].MeanHops)
		}
		return hops, nil
	}}
}

// try measures the candidates that are new, and says whether one of them is now the best.
func (s *search[C]) try(candidates ...C) (improved bool, err error) {
	candidates = slices.DeleteFunc(candidates, func(c C) bool { _, tried := s.hops[c]; return tried })
	if len(candidates) == 0 {
		return false, nil
	}
	measured, err := s.measure(candidates)
	for i, hops := range measured {
		if len(s.hops) == 0 || hops < s.hops[s.best] {
			s.best, improved = candidates[i], true
		}
		s.hops[candidates[i]] = hops
	}
	return improved, err
}

// searchThresholds tries the paper's pairs and a wide ladder, all scaled to the
// load, and then steps from the best by factors of √2 until no neighbour is better.
func searchThresholds(s *search[thresholds], load float64) error {
	candidates := []thresholds{{70 * load, 130 * load}, {70 * load, 100 * load}, {50 * load, 280 * load}}
	for upper := 64.0; upper <= 2048; upper *= 2 {
		candidates = append(candidates, thresholds{upper / 2, upper}.times(load, load))
	}
	for {
		if improved, err := s.try(candidates...); !improved || err != nil {
			return err
		}
		const up, down = math.Sqrt2, 1 / math.Sqrt2
		candidates = nil
		for _, by := range [][2]float64{{up, 1}, {down, 1}, {1, up}, {1, down}, {up, up}, {down, down}} {
			if t := s.best.times(by[0], by[1]); t.lower <= t.upper {
				candidates = append(candidates, t)
			}
		}
	}
}

// searchSizes tries the smallest sizes, whose floods make slow runs, only while smaller is better.
func searchSizes(s *search[size]) error {
	_, err := s.try("6", "9", "12", "16", "25", "36", "all")
	smaller := []size{"6", "4", "3", "2", "1"}
	for i := 1; i < len(smaller) && err == nil && s.best == smaller[i-1]; i++ {
		_, err = s.try(smaller[i])
	}
	return err
}
