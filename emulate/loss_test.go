package emulate

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/input"
	"testbed/schemes"
)

// Requests are far enough apart for each to end before the next, and only Data is lost. So a request's
// retries are one whole burst, and the requests with none are the frames that came through first time.
func TestLossesComeInBurstsOfTheLengthThatWasSet(t *testing.T) {
	const way = "reverse: {loss: 25%, loss_burst: 4}"
	for _, sets := range []string{
		"links.overrides=[{a: 0, b: 1, " + way + "}]",
		"links={loss: 25%, loss_burst: 4, overrides: [{a: 1, b: 0, reverse: {loss: 0%}}]}",
		"topology={links: [{a: 0, b: 1, " + way + "}]}",
		"events=[{at: 0s, link: [0, 1], " + way + "}]",
		"links.overrides=[{a: 0, b: 1, " + way + "}]; catalog={chunk_size: whole, size: 1MB}",
	} {
		run, rows := logged(t, "line:2", "no-cache", strings.Split("consumers.at=0; producers.at=1; warmup=0s; "+
			"workload={rate: 0.01, arrivals: constant, retries: 100, timeout: 100ms}; duration=500h; "+sets, "; ")...)
		s, bursts := run.Summary, 0.0
		for _, row := range rows {
			if row[len(row)-1] != "0" { // its retries
				bursts++
			}
		}
		lost := float64(s.Drops["loss"])
		loss, burst := lost/(lost+float64(s.Requests)), lost/bursts
		// That is three standard deviations.
		if s.Failed > 0 || s.Retries != s.Drops["loss"] || math.Abs(loss/0.25-1) > 0.08 || math.Abs(burst/4-1) > 0.08 {
			t.Errorf("%s: lost %.3f in bursts of %.2f; %d retries, %d failed", sets, loss, burst, s.Retries, s.Failed)
		}
		if again := repeat(t, run); again.Summary.Retries != s.Retries {
			t.Errorf("%s: the saved scenario takes %d retries, not %d", sets, again.Summary.Retries, s.Retries)
		}
	}
}

func TestABurstThatItsLossCannotHaveIsRefused(t *testing.T) {
	table := filepath.Join(t.TempDir(), "links.csv")
	if err := os.WriteFile(table, []byte("time,a,b,loss\n1,0,1,90%\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, set := range []string{"links.loss=90%", "events=[{at: 1s, link: [0, 1], loss: 90%}]", "events=" + table} {
		s := loadVirtual(t, "line:2", "no-cache", "links.loss_burst=2", "warmup=0s", set)
		_, err := Run(t.Context(), s, Options{Schemes: schemes.Builtin()})
		if !input.IsBad(err) || !strings.Contains(err.Error(), "at least 9 frames") {
			t.Errorf("%s: %v", set, err)
		}
	}
}

func TestEachRouterOnTheWayTakesItsProcessingDelay(t *testing.T) {
	for sets, routers := range map[string]float64{
		"seed=1": 6, // the Interest enters three, and the Data three
		"consumers.attach=leaf; producers.attach=leaf": 8,
		"catalog={chunk_size: whole, size: 1MB}":       6,
		"links.jitter=1ms":                             6,
		"events=[{at: 0s, link: [1, 2], delay: 9ms}]":  6,
	} {
		base := strings.Split("consumers.at=0; producers.at=3; warmup=0s; duration=100s; "+
			"workload={rate: 0.1, arrivals: constant, retries: 0}; "+sets, "; ")
		// It is longer than the usual timeout, which must follow it.
		slow := runVirtual(t, "line:4", "no-cache", append(base, "processing_delay=700ms")...)
		got, fast := slow.Summary, runVirtual(t, "line:4", "no-cache", base...).Summary
		added := got.Contents.Completion.Mean - fast.Contents.Completion.Mean
		tolerance := 0.001
		if strings.Contains(sets, "jitter") { // frames that are sent at other times draw other jitters
			tolerance = 2 // three standard deviations
		}
		if got.Failed > 0 || math.Abs(added-700*routers) > tolerance {
			t.Errorf("%s: %d failed, and it adds %.3f ms, want %g", sets, got.Failed, added, 700*routers)
		}
		if again := repeat(t, slow).Summary; again.Latency != got.Latency {
			t.Errorf("%s: the saved scenario gives %+v, not %+v", sets, again.Latency, got.Latency)
		}
	}
}
