package emulatetest

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"testbed/emulate"
	"testbed/emulate/internal/state"
	"testbed/internal/testenv"
	"testbed/scenarios/runtimes"
)

func TestCommandsLinksAndRuns(t *testing.T) {
	n := Up(t, "line:2", "scheme=lce", "links.delay=1ms", "warmup=0s", "duration=300ms")
	want := Result{"out\n", "err\n", 3}
	if got := n.Exec("0", "sh", "-c", "echo out; echo err >&2; exit 3"); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	cat := n.Command("1", "cat")
	cat.Stdin = strings.NewReader("typed")
	if out, err := cat.Output(); string(out) != "typed" || err != nil {
		t.Errorf("cat gave %q, %v", out, err)
	}
	n.Cut("0", "1")
	if r := n.Exec("0", "ping", "-c", "1", "-W", "0.2", "n1"); r.Status == 0 {
		t.Errorf("ping crossed a cut link: %+v", r)
	}
	n.Restore("0", "1")
	n.Shape("0", "1", "delay=20ms", "rate=5Mbit", "loss=0%")
	n.Output("0", "ping", "-c", "1", "n1")
	link, err := n.Live.Link(t.Context(), "0", "1", emulate.LinkChange{})
	if err != nil || time.Duration(*link.Delay) != 20*time.Millisecond || *link.Rate != 5e6 {
		t.Errorf("the link is %+v; %v", link, err)
	}
	if s := n.Run("expect.failed=0").Summary; len(s.Expectations) != 1 || !s.Expectations[0].Met {
		t.Errorf("the run's expectations are %+v", s.Expectations)
	}
}

const endingVariable = "EMULATETEST_ENDING"

// TestBadEnding is the subject of the tests below, which run it in a process of its own.
func TestBadEnding(t *testing.T) {
	ending := os.Getenv(endingVariable)
	if ending == "" {
		t.Skip("other tests start it")
	}
	if ending == "no docker" {
		Up(t, "line:2", "runtime=docker")
	}
	n := Up(t, "line:2", "warmup=0s", "duration=100ms")
	n.must(n.Command("0", "sleep", "60").Start())
	switch ending {
	case "panic":
		panic("in the test")
	case "goroutine":
		go panic("in a goroutine")
		time.Sleep(time.Minute)
	case "miss":
		n.Run("expect.nodes=3")
	case "program":
		n.Exec("0", "no-such-program")
	case "node":
		n.Exec("7", "true")
	case "setting":
		n.Shape("0", "1", "dealy=1ms")
	}
}

func endBadly(t *testing.T, ending string, env ...string) (output string, err error) {
	command := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^TestBadEnding$", "-test.v")
	command.Env = append(append(os.Environ(), endingVariable+"="+ending), env...)
	text, err := command.CombinedOutput()
	return string(text), err
}

func TestAFailedTestSaysWhyAndLeavesNoNetwork(t *testing.T) {
	need(t, runtimes.Traits{})
	root, err := os.MkdirTemp("", "state") // t.TempDir is too long for a socket's path
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(root)
	t.Setenv(state.RootVariable, root)
	for ending, want := range map[string]string{
		"panic": "panic: in the test", "goroutine": "panic: in a goroutine", "miss": "expected nodes == 3, but it is 2",
		"program": "cannot run no-such-program", "node": "cannot run true in node 7", "setting": "dealy",
	} {
		if output, err := endBadly(t, ending); err == nil || !strings.Contains(output, want) {
			t.Errorf("%s: got %v, and no %q in:\n%s", ending, err, want, output)
		}
	}
	for deadline := time.Now().Add(20 * time.Second); ; time.Sleep(50 * time.Millisecond) {
		left, err := emulate.Names()
		if err == nil && len(left) == 0 {
			return
		}
		if time.Now().After(deadline) {
			t.Fatalf("these networks are left: %v; %v", left, err)
		}
	}
}

func TestALackSkipsUnlessItIsRequired(t *testing.T) {
	absent := "DOCKER_HOST=unix://" + filepath.Join(t.TempDir(), "absent")
	if out, err := endBadly(t, "no docker", absent, "TESTBED_REQUIRE="); err != nil || !strings.Contains(out, "SKIP") {
		t.Errorf("got %v:\n%s", err, out)
	}
	if out, err := endBadly(t, "no docker", absent, "TESTBED_REQUIRE=docker"); err == nil {
		t.Errorf("it passed:\n%s", out)
	}
}

func TestTheExampleRunsInAModuleOfItsOwn(t *testing.T) {
	need(t, runtimes.Traits{})
	module := t.TempDir()
	for from, to := range map[string]string{"examples/gotest/detour_test.go": "detour_test.go", "go.sum": "go.sum"} {
		text, err := os.ReadFile(filepath.Join(testenv.Root(), from))
		if err == nil {
			err = os.WriteFile(filepath.Join(module, to), text, 0o644)
		}
		if lines := strings.Count(string(text), "\n"); err != nil || to != "go.sum" && lines >= 30 {
			t.Fatalf("%s has %d lines; %v", from, lines, err)
		}
	}
	var output []byte
	for _, args := range [][]string{
		{"mod", "init", "mine"},
		{"mod", "edit", "-require", "testbed@v0.0.0", "-replace", "testbed=" + testenv.Root()},
		{"test", "-mod=mod", "-count=1", "-v"},
	} {
		command := exec.CommandContext(t.Context(), "go", args...)
		command.Dir, command.Env = module, append(os.Environ(), "GOWORK=off")
		var err error
		output, err = command.CombinedOutput()
		if err != nil {
			t.Fatalf("go %v: %v\n%s", args, err, output)
		}
	}
	if !strings.Contains(string(output), "--- PASS: TestPingGoesAroundACut") {
		t.Errorf("the test did not run:\n%s", output)
	}
}
