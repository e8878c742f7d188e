package emulate

import (
	"context"
	"crypto/sha256"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"testbed/internal/input"
	"testbed/results"
	"testbed/schemes"
)

func TestATracesSizesCountOnlyWhenAskedFor(t *testing.T) {
	trace := "workload.trace=" + writeFile(t, "sizes.csv", "time,content,size\n0,a,5000\n1,b,10\n2,a,4000\n")
	for set, chunks := range map[string]int64{"seed=1": 3, "catalog.size=trace": 11, "cache.bytes=1MB": 11} {
		s := runVirtual(t, "line:2", "lce", trace, set, "consumers.at=0", "producers.at=1").Summary
		if s.Requests != chunks || noted(s, "sizes are not used") != (chunks == 3) {
			t.Errorf("%s: %d chunks, want %d; notes %q", set, s.Requests, chunks, s.Notes)
		}
		if want := 5000.0 / 10010; chunks > 3 && *s.ByteHitRate != want {
			t.Errorf("%s: the byte hit rate is %g, want %g", set, *s.ByteHitRate, want)
		}
		if chunks == 3 && (s.ByteHitRate != nil || s.Goodput != nil) {
			t.Errorf("%s: there are figures in bytes, though the sizes are made up", set)
		}
	}
}

func TestTheDefaultCacheHoldsContentsThatHaveSizes(t *testing.T) {
	trace := "workload.trace=" + writeFile(t, "large.csv", "time,content,size\n0,a,50KB\n1,b,90KB\n2,a,50KB\n")
	for set, hits := range map[string]int64{"seed=1": 50, "cache.size=20": 0} {
		run := runVirtual(t, "line:2", "lce", trace, "catalog.size=trace", set, "consumers.at=0", "producers.at=1")
		warned := slices.Contains(kinds(run.Summary), results.WarnSmallCache)
		if run.Summary.Hits != hits || repeat(t, run).Summary.Hits != hits || warned != (hits == 0) {
			t.Errorf("%s: %d hits, want %d; warnings %v", set, run.Summary.Hits, hits, run.Summary.Warnings)
		}
	}
}

func TestATracesTTLsCountUnlessTurnedOff(t *testing.T) {
	trace := "workload.trace=" + writeFile(t, "ttls.csv", "time,content,ttl\n0,a,2\n1,a,2\n3,a,2\n")
	for set, hits := range map[string]int64{
		"seed=1": 1, "catalog.lifetime=trace": 1, "workload.trace.ttl_column=none": 2,
		"catalog.lifetime=1h": 2, "catalog.lifetime=10ms": 0,
	} {
		run := runVirtual(t, "line:2", "lce", trace, set, "consumers.at=0", "producers.at=1")
		if run.Summary.Hits != hits || repeat(t, run).Summary.Hits != hits {
			t.Errorf("%s: %d hits, want %d", set, run.Summary.Hits, hits)
		}
	}
}

func TestFollowingTheAdviceEndsATracesCongestion(t *testing.T) {
	rows := "time,content\n"
	for row := range 400 {
		rows += fmt.Sprintf("%dms,c%d\n", row, row)
	}
	trace := "workload.trace=" + writeFile(t, "busy.csv", rows)
	congestion := func(set string) string {
		run := runVirtual(t, "line:2", "lce", trace, set, "links.rate=100kbit", "consumers.at=0", "producers.at=1")
		if i := slices.Index(kinds(run.Summary), results.WarnCongested); i >= 0 {
			return run.Summary.Warnings[i].Text
		}
		return ""
	}
	advice := congestion("seed=1")
	for key, value := range map[string]string{"workload.trace.speed": "0.005", "workload.trace.replay": "sequential"} {
		if !strings.Contains(advice, key) || strings.Contains(advice, "workload.rate") {
			t.Errorf("the advice is %q, and should name %s", advice, key)
		}
		if still := congestion(key + "=" + value); still != "" {
			t.Errorf("with %s: %s", key, still)
		}
	}
}

func TestClientsAreNodesOnlyIfAllAre(t *testing.T) {
	for clients, want := range map[string][]int64{
		"2 2 2 1":    {0, 1, 3},
		"2 2 2 77":   {3, 1, 0},
		"77 2 77 2":  {2, 2, 0},
		"a b c d a ": {3, 1, 1},
	} {
		rows := "client,content\n" + strings.Join(strings.Fields(clients), ",x\n") + ",x\n"
		run := runVirtual(t, "line:3", "lce", "consumers.at=all", "workload.trace="+writeFile(t, "clients.csv", rows))
		var asked []int64
		for _, n := range run.Nodes {
			asked = append(asked, n.Requests)
		}
		if !slices.Equal(asked, want) || noted(run.Summary, "spread over") != (want[0] > 0) {
			t.Errorf("%s: the nodes asked %v times, want %v; notes %q", clients, asked, want, run.Summary.Notes)
		}
	}
}

func TestARepeatNoticesAnotherTrace(t *testing.T) {
	const text = "time,content\n0,a\n1,b\n"
	trace := writeFile(t, "trace.csv", text)
	run := runVirtual(t, "line:2", "lce", "workload.trace="+trace)
	want := fmt.Sprintf("%x", sha256.Sum256([]byte(text)))
	if run.Summary.TraceSHA256 != want || repeat(t, run).Summary.TraceSHA256 != want {
		t.Errorf("the checksum is %q, want %s", run.Summary.TraceSHA256, want)
	}
	if err := os.WriteFile(trace, []byte(text+"2,a\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	saved := writeFile(t, "scenario.yaml", string(run.Scenario))
	err := Check(context.Background(), loadVirtual(t, saved, ""), Options{Schemes: schemes.Builtin()})
	if !input.IsBad(err) || !strings.Contains(err.Error(), "is not the file") {
		t.Errorf("a changed trace gives %v", err)
	}
	for _, remedy := range []string{
		"workload.trace.sha256=", "workload.trace.file=" + trace, "workload.trace=" + trace,
	} {
		s := runVirtual(t, saved, "", remedy, "duration=5s").Summary
		if s.Requests != 3 || s.TraceSHA256 == run.Summary.TraceSHA256 {
			t.Errorf("%s: %d requests, with the checksum %s", remedy, s.Requests, s.TraceSHA256)
		}
	}
}

// changer rewrites a file while a run is planned, which is after its first reading.
func changer(t *testing.T, path, text string) schemes.Table {
	table := schemes.Builtin()
	i := slices.Index(table.Names(), "lce")
	plan := table[i].Plan
	table[i].Plan = func(n *schemes.Network, v schemes.Values) (schemes.Strategies, error) {
		if err := os.WriteFile(path, []byte(text), 0o644); err != nil {
			t.Error(err)
		}
		return plan(n, v)
	}
	return table
}

func TestATraceIsReplayedAsItWasFirstRead(t *testing.T) {
	trace := writeFile(t, "trace.csv", "time,content\n0,a\n1,b\n")
	s := loadVirtual(t, "line:2", "lce", "workload.trace="+trace)
	run, err := Run(context.Background(), s, Options{Schemes: changer(t, trace, "time,content\n0,a\n")})
	if err != nil || run.Summary.Requests != 2 {
		t.Errorf("a trace of two rows that lost one during its run gives %v", err)
	}
}
