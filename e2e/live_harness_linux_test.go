package e2e

import (
	"bytes"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"syscall"
	"testing"

	"testbed/emulate"
	"testbed/internal/testenv"
	"testbed/results"
)

const nobodyID = 65534

// lab is a user whose networks are apart from all others', and go down with the test.
type lab struct {
	*user
	state string
}

// newLab is an ordinary user's, even if root runs the test.
func newLab(t *testing.T) *lab {
	l := newOwnLab(t)
	if os.Getuid() == 0 {
		l.become = &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: nobodyID, Gid: nobodyID}}
		l.check(os.Chmod(filepath.Dir(l.dir), 0o755), os.Chown(l.dir, nobodyID, nobodyID),
			os.Chown(l.state, nobodyID, nobodyID))
	}
	return l
}

// newOwnLab is that of whoever runs the test.
func newOwnLab(t *testing.T) *lab {
	needNamespaces(t)
	state, err := os.MkdirTemp("", "lab") // t.TempDir is too long for a socket's path
	l := &lab{newUser(t), state}
	l.check(err)
	l.env = append(l.env, "TESTBED_STATE_DIR="+state, "HOME="+l.dir, "LC_ALL=C",
		"DOCKER_HOST=unix://"+filepath.Join(state, "no-docker"))
	t.Cleanup(func() {
		networks, _ := os.ReadDir(state)
		for _, network := range networks {
			l.try("down", network.Name())
		}
		_ = os.RemoveAll(state)
	})
	return l
}

func (l *lab) check(errs ...error) {
	l.t.Helper()
	if err := errors.Join(errs...); err != nil {
		l.t.Fatal(err)
	}
}

func (l *lab) needs(programs ...string) {
	l.t.Helper()
	for _, program := range programs {
		_, err := exec.LookPath(program)
		testenv.Need(l.t, program, err)
	}
}

// up starts the network named lab.
func (l *lab) up(args ...string) emulate.Listing {
	l.t.Helper()
	return decode[emulate.Listing](l.t,
		l.run(append([]string{"up", "--detach", "--name", "lab", "--json"}, args...)...))
}

// in runs a command in a node, which must succeed.
func (l *lab) in(node string, command ...string) string {
	l.t.Helper()
	return l.run(append([]string{"exec", "lab", node, "--"}, command...)...)
}

// shell returns a script that has not started, in which testbed is the program under test.
func (l *lab) shell(script string) *exec.Cmd {
	u := *l.user
	u.program, u.env = "bash", append(slices.Clip(u.env), "PATH="+filepath.Dir(binary)+":"+os.Getenv("PATH"))
	return u.command("-e", "-o", "pipefail", "-c", script)
}

func (l *lab) script(script string) string {
	l.t.Helper()
	o := l.start(l.shell(script))()
	if o.status != 0 {
		l.t.Fatalf("%s\nstatus %d\n%s%s", script, o.status, o.stdout, o.stderr)
	}
	return o.stdout
}

func (l *lab) fetch(node, name string, flags ...string) emulate.Fetched {
	l.t.Helper()
	return decode[emulate.Fetched](l.t,
		l.try(append([]string{"fetch", "lab", node, name, "--json"}, flags...)...).stdout)
}

func (l *lab) inspect(node string) emulate.Router {
	l.t.Helper()
	return decode[emulate.Router](l.t, l.run("inspect", "lab", node, "--json"))
}

// states returns what ps lists, as in "a idle, b dead".
func (l *lab) states() string {
	l.t.Helper()
	var states []string
	for _, network := range decode[[]emulate.Listing](l.t, l.run("ps", "--json")) {
		states = append(states, network.Name+" "+network.State)
	}
	return strings.Join(states, ", ")
}

func (l *lab) results(dir string) *results.Run {
	l.t.Helper()
	run, err := results.Open(filepath.Join(l.dir, dir))
	l.check(err)
	return run
}

// processes returns those that the lab's commands began, whose command line has a word.
func (l *lab) processes(word string) (pids []int) {
	entries, _ := os.ReadDir("/proc")
	for _, entry := range entries {
		environment, _ := os.ReadFile("/proc/" + entry.Name() + "/environ")
		line, _ := os.ReadFile("/proc/" + entry.Name() + "/cmdline")
		pid, err := strconv.Atoi(entry.Name())
		if err == nil && bytes.Contains(environment, []byte("="+l.state+"\x00")) && bytes.Contains(line, []byte(word)) {
			pids = append(pids, pid)
		}
	}
	return pids
}

// only returns the one such process.
func (l *lab) only(word string) int {
	l.t.Helper()
	pids := l.processes(word)
	if len(pids) != 1 {
		l.t.Fatalf("the processes with %q are %v", word, pids)
	}
	return pids[0]
}

func (l *lab) awaitNoProcess() {
	l.t.Helper()
	waitFor(l.t, "the network's processes to end", func() bool { return len(l.processes("")) == 0 })
}

// transcript is output that can be read while it is written.
type transcript struct {
	mu   sync.Mutex
	text []byte
}

func (s *transcript) Write(b []byte) (int, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.text = append(s.text, b...)
	return len(b), nil
}

func (s *transcript) String() string {
	s.mu.Lock()
	defer s.mu.Unlock()
	return string(s.text)
}

func (s *transcript) await(t *testing.T, words string) {
	t.Helper()
	found := false
	defer func() {
		if !found {
			t.Logf("it has said:\n%s", s)
		}
	}()
	waitFor(t, strconv.Quote(words), func() bool { return strings.Contains(s.String(), words) })
	found = true
}

// labJob is a command that runs beside the test.
type labJob struct {
	*exec.Cmd
	said transcript
}

// background starts a command, and returns when it has said some words.
func (l *lab) background(command *exec.Cmd, words string) *labJob {
	l.t.Helper()
	j := &labJob{Cmd: command}
	j.Stdout, j.Stderr = &j.said, &j.said
	l.check(j.Start())
	l.t.Cleanup(func() { j.end(syscall.SIGKILL) })
	j.said.await(l.t, words)
	return j
}

// end sends a signal, or none if it is 0, and returns the exit status.
func (j *labJob) end(signal syscall.Signal) int {
	_ = j.Process.Signal(signal) // it may have ended
	_ = j.Wait()                 // the status tells
	return j.ProcessState.ExitCode()
}
