package emulate

import (
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strings"
	"testing"
	"time"

	"testbed/emulate/internal/state"
	"testbed/internal/sandbox"
	"testbed/internal/testenv"
	"testbed/scenarios"
	"testbed/schemes"
)

func TestMain(m *testing.M) {
	Init(schemes.Builtin())
	os.Exit(m.Run())
}

// resources describes what this process holds, once that has stopped changing.
func resources() (now string) {
	for last := "?"; now != last; time.Sleep(300 * time.Millisecond) {
		descriptors, _ := os.ReadDir("/proc/self/fd")
		lists, _ := filepath.Glob("/proc/self/task/*/children")
		var children []string
		for _, list := range lists {
			text, _ := os.ReadFile(list)
			children = append(children, strings.Fields(string(text))...)
		}
		last, now = now,
			fmt.Sprint(len(descriptors), " descriptors, ", runtime.NumGoroutine(), " goroutines, children ", children)
	}
	return now
}

// A command's descriptors end with it, so only a program that stays can show a leak of them.
func TestFiftyCyclesInOneProgramLeakNothing(t *testing.T) {
	_, err := sandbox.Probe(t.Context())
	testenv.Need(t, "namespaces", err)
	defer debug.SetGCPercent(debug.SetGCPercent(-1)) // a collection would close what was forgotten
	root, err := os.MkdirTemp("", "state")           // t.TempDir is too long for a socket's path
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(root)
	t.Setenv(state.RootVariable, root)
	opt := Options{Schemes: schemes.Builtin()}
	s, err := scenarios.Load("line:2", scenarios.Options{Schemes: opt.Schemes})
	if err != nil {
		t.Fatal(err)
	}
	cycle := func() {
		if _, err := Detach(t.Context(), s, Detached{Name: "lab", MetricsPort: new(0)}, opt); err != nil {
			t.Fatal(err)
		}
		if found, err := Down(t.Context(), "lab"); err != nil || !found {
			t.Fatalf("found: %v; %v", found, err)
		}
	}
	cycle()
	before := resources()
	for range 50 {
		cycle()
	}
	if after := resources(); after != before {
		t.Errorf("the program had %s, and has %s", before, after)
	}
}
