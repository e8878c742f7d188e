package emulate

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"testbed/internal/input"
	"testbed/results"
	"testbed/schemes"
)

// writeTrace writes rows that ask for three contents in turn, ten rows to each second.
func writeTrace(t *testing.T, rows int) string {
	text := []string{"time,content"}
	for row := range rows {
		text = append(text, fmt.Sprintf("%d,c%d", row/10, row%3))
	}
	path := filepath.Join(t.TempDir(), "trace.csv")
	if err := os.WriteFile(path, []byte(strings.Join(text, "\n")+"\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	return path
}

func onALine(trace, replay, warmup string) []string {
	return []string{"consumers.at=0", "producers.at=3", "workload.trace=" + trace, "workload.trace.replay=" + replay,
		"warmup=" + warmup}
}

func TestEverySchemeMeasuresTheSameRows(t *testing.T) {
	trace := writeTrace(t, 40)
	for _, c := range []struct {
		replay, warmup string
		want           int64
	}{
		{"sequential", "100ms", 36}, // a row takes 30 ms with no caches
		{"sequential", "7 requests", 33},
		{"sequential", "25%", 30},
		{"timed", "7 requests", 33}, // the next three share the seventh's time
		{"timed", "25%", 30},
		{"timed", "2s", 20},
	} {
		for _, scheme := range []string{"no-cache", "lce", "hr-symmetric"} {
			run := runVirtual(t, "line:4", scheme, onALine(trace, c.replay, c.warmup)...)
			s := run.Summary
			asked := total(run.Nodes, func(n results.NodeStats) int64 { return n.Requests })
			if s.Requests != c.want || asked != c.want {
				t.Errorf("%+v, %s: %d requests, and %d in the nodes' table", c, scheme, s.Requests, asked)
			}
			data := total(run.Links, func(l results.LinkStats) int64 { return l.DataPackets })
			if c.replay == "sequential" && scheme == "no-cache" && data != 3*c.want {
				t.Errorf("%+v: %d Data packets crossed the links", c, data)
			}
			again := repeat(t, run).Summary
			if again.Requests != s.Requests || again.Hits != s.Hits || again.WarmupSeconds != s.WarmupSeconds {
				t.Errorf("%+v, %s: the saved scenario gives %+v", c, scheme, again)
			}
		}
	}
}

func repeat(t *testing.T, run *results.Run) *results.Run {
	path := filepath.Join(t.TempDir(), "scenario.yaml")
	if err := os.WriteFile(path, run.Scenario, 0o644); err != nil {
		t.Fatal(err)
	}
	return runVirtual(t, path, "")
}

func TestAWarmupThatUsesUpItsTraceIsRefused(t *testing.T) {
	trace := writeTrace(t, 40)
	for _, sets := range [][]string{
		onALine(trace, "sequential", "1h"), onALine(trace, "timed", "1h"), onALine(trace, "timed", "40 requests"),
	} {
		err := Check(context.Background(), loadVirtual(t, "line:4", "lce", sets...),
			Options{Schemes: schemes.Builtin()})
		if !input.IsBad(err) || !strings.Contains(err.Error(), "shorten") {
			t.Errorf("%v gives %v", sets, err)
		}
	}
}

func TestADurationThatCutsASequentialReplayIsWarnedOf(t *testing.T) {
	s := runVirtual(t, "line:4", "no-cache",
		append(onALine(writeTrace(t, 400), "sequential", "0s"), "duration=4s")...).Summary
	if !slices.Equal(kinds(s), []string{results.WarnCutShort}) {
		t.Errorf("warnings %v", s.Warnings)
	}
}

func TestACountOfRequestsIsExact(t *testing.T) {
	run := runVirtual(t, "abilene", "lce", "warmup=1234 requests", "duration=1s", "catalog.chunks=2",
		"workload.rate=20")
	all := total(run.Series, func(s results.Sample) int64 { return s.Requests })
	if all-run.Summary.Requests != 2*1234 {
		t.Errorf("%d chunk requests, of which %d were measured", all, run.Summary.Requests)
	}
}
