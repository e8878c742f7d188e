package emulate

import (
	"slices"
	"testing"

	"testbed/results"
)

func TestTheSearchGivesUpAtOnceOnlyOnCachesThatCannotSettle(t *testing.T) {
	for _, c := range []struct {
		contents, size string
		settles        bool
	}{{"10M", "10M", false}, {"10M", "100", true}, {"1000", "10M", true}} {
		s := runVirtual(t, "abilene", "lce", "settle=auto", "duration=2s",
			"catalog.contents="+c.contents, "catalog.chunks=1", "cache.size="+c.size).Summary
		warned := slices.ContainsFunc(s.Warnings, func(w results.Warning) bool {
			return w.Kind == results.WarnNotSteady
		})
		if warned == c.settles || !c.settles && s.SettleSeconds > 1000 {
			t.Errorf("%+v: it settles for %g s, with the warnings %v", c, s.SettleSeconds, s.Warnings)
		}
	}
}
