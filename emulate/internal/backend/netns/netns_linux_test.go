package netns

import (
	"errors"
	"os"
	"strings"
	"syscall"
	"testing"

	"go.uber.org/goleak"

	"testbed/emulate/internal/plan/plantest"
	"testbed/emulate/internal/rpc"
	"testbed/emulate/internal/supervisor"
	"testbed/internal/input"
	"testbed/internal/sandbox"
	"testbed/internal/testenv"
	"testbed/schemes"
)

func TestMain(m *testing.M) {
	sandbox.Init()
	if len(os.Args) > 1 && os.Args[1] == supervisor.Argument {
		if supervisor.Main(schemes.Builtin(), os.Args[2:]) != nil {
			os.Exit(1)
		}
		os.Exit(0)
	}
	goleak.VerifyTestMain(m)
}

func startLine(t *testing.T) (*process, error) {
	_, err := sandbox.Probe(t.Context())
	testenv.Need(t, "namespaces", err)
	return start(t.Context(), plantest.New(t, "line:2"))
}

func TestBadInputIsStillBadInputInTheParent(t *testing.T) {
	t.Setenv("TESTBED_SOCKET_BUFFER", "abc")
	child, err := startLine(t)
	if !input.IsBad(err) || !strings.Contains(err.Error(), `TESTBED_SOCKET_BUFFER="abc"`) ||
		child.command.ProcessState == nil {
		t.Errorf("%v; the supervisor: %v", err, child.command.ProcessState)
	}
}

func TestAKilledSupervisorIsExplained(t *testing.T) {
	child, err := startLine(t)
	if err != nil {
		t.Fatal(err)
	}
	defer child.Close()
	_ = child.command.Process.Kill()
	<-child.ended
	if _, err := child.Clock(t.Context()); !errors.Is(err, rpc.ErrLost) ||
		!strings.Contains(err.Error(), "signal: killed") {
		t.Error(err)
	}
}

func TestCloseEndsAStoppedSupervisor(t *testing.T) {
	child, err := startLine(t)
	if err != nil {
		t.Fatal(err)
	}
	_ = child.command.Process.Signal(syscall.SIGSTOP)
	if err := child.Close(); err != nil || child.command.ProcessState == nil {
		t.Errorf("%v; the supervisor: %v", err, child.command.ProcessState)
	}
}
