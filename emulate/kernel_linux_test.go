package emulate

import (
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/sirupsen/logrus"
	"go.uber.org/goleak"

	"testbed/internal/logging"
	"testbed/internal/sandbox"
	"testbed/internal/testenv"
	"testbed/scenarios"
	"testbed/schemes"
)

// catchRaces fails the test if a process that it starts finds a data race.
// Nobody reads the exit status of a supervisor or a router that has done its work.
func catchRaces(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("GORACE", "atexit_sleep_ms=0 log_path="+filepath.Join(dir, "race"))
	t.Cleanup(func() {
		reports, _ := filepath.Glob(filepath.Join(dir, "race.*"))
		for _, report := range reports {
			text, _ := os.ReadFile(report)
			t.Errorf("%s", text)
		}
	})
}

// The supervisor and the routers are this test's program, so -race covers them too.
func TestAWholeKernelRunHasNoRaceAndLeavesNoGoroutine(t *testing.T) {
	_, err := sandbox.Probe(t.Context())
	testenv.Need(t, "namespaces", err)
	for processes, speaker := range map[string]string{
		"shared": "the supervisor", "per-node": `the router of node "2"`,
	} {
		t.Run(processes, func(t *testing.T) {
			catchRaces(t)
			defer goleak.VerifyNone(t, goleak.IgnoreCurrent())
			s, err := scenarios.Load("ring:4",
				scenarios.Options{Scheme: "popdcn", Schemes: schemes.Builtin(), Sets: []string{
					"processes=" + processes, "warmup=500ms", "duration=1s", "time_scale=1", "workload.rate=40",
					"catalog.chunks=2", "catalog.contents=40", "output.requests=true",
					"events=[{at: 800ms, link: [0, 1], state: down}]",
				}})
			if err != nil {
				t.Fatal(err)
			}
			var mu sync.Mutex
			var speakers []any
			log := logging.To(func(_ logrus.Level, _ string, fields logrus.Fields) {
				mu.Lock()
				defer mu.Unlock()
				speakers = append(speakers, fields["from"])
			})
			run, err := Run(t.Context(), s, Options{
				Schemes: schemes.Builtin(), Dir: t.TempDir(), Log: log, Progress: func(Progress) {},
			})
			if err != nil {
				t.Fatal(err)
			}
			if got := run.Summary; got.Partial || got.Requests == got.Failed || got.KernelPackets == 0 {
				t.Errorf("partial %t, %d of %d requests failed, %d packets",
					got.Partial, got.Failed, got.Requests, got.KernelPackets)
			}
			if !slices.Contains(speakers, any(speaker)) {
				t.Errorf("the log has no line from %s", speaker)
			}
		})
	}
}
