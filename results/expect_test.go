package results_test

import (
	"strings"
	"testing"

	"testbed/internal/input"
	"testbed/results"
	"testbed/results/internal/madeup"
)

func TestExpectations(t *testing.T) {
	s := madeup.Run(t, "ring:4", 1).Summary
	for condition, met := range map[string]bool{
		"hit_rate >= 0.42": true, "hit_rate > 0.42": false, "hit_rate <= 42%": true, "hit_rate < 0.42": false,
		"hit_rate < 0.5":  true,
		"hit_rate >= 0.5": false, "hit_rate != 0.42": false, "hit_rate != 0.1": true, "failed == 0.0": true,
		"failed == 1":     false,
		"verdict == good": true, "fidelity.verdict != good": false, "latency_ms.p99 > 100": true,
		"partial == false": true,
		"drops.queue == 0": true, "drops.loop == 0": false, "control.advert.packets > 0": true,
		"scheme_stats.absent >= 0": false,
	} {
		words := strings.Fields(condition)
		if err := s.Expect(words[0], words[1], words[2]); (err == nil) != met || input.IsBad(err) {
			t.Errorf("%s: %v", condition, err)
		}
	}
	for condition, want := range map[string]string{
		"hitrate > 1": `"hit_rate"`, "hit_rate => 1": "not a comparison", "hit_rate > high": "not a number",
		"hit_rate > NaN": "not a number",
		"verdict == god": `"good"`, "verdict > good": "use == or !=", "latency_ms < 5": "latency_ms.",
		"latency_ms.mean < 5ms": "without a unit",
	} {
		words := strings.Fields(condition)
		madeup.WantBad(t, results.ValidateExpectation(words[0], words[1], words[2]), want)
	}
}

func TestExpectationsOnWarnings(t *testing.T) {
	s := madeup.Run(t, "ring:4", 1).Summary
	madeup.Must(t, s.Expect("warnings", "==", "0"))
	s.Warnings = []results.Warning{{Kind: results.WarnCongested, Text: "raise links.rate"}}
	madeup.Must(t, s.Expect("warnings.not-steady", "==", "0"))
	for _, field := range []string{"warnings", "warnings.congested", "hops_saved"} {
		if err := s.Expect(field, "==", "0"); err == nil ||
			!strings.Contains(err.Error(), "congested: raise links.rate") {
			t.Errorf("%s: %v", field, err)
		}
	}
	madeup.WantBad(t, results.ValidateExpectation("warnings.not_steady", "==", "0"), `"not-steady"`)
	madeup.WantBad(t, results.ValidateExpectation("warnings", "!=", "congested"), "warnings.congested: 0")
}
