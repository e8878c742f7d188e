package e2e

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"testbed/emulate"
	"testbed/internal/testenv"
	"testbed/results"
)

// binary is the program under test, in a folder that every user may read.
var binary string

func TestMain(m *testing.M) {
	// Under nohup or as a background job these are ignored, and the programs under test would inherit that.
	for _, s := range []os.Signal{syscall.SIGHUP, syscall.SIGINT} {
		if signal.Ignored(s) {
			signal.Notify(make(chan os.Signal, 1), s)
		}
	}
	dir, err := os.MkdirTemp("", "e2e")
	if err == nil {
		binary = filepath.Join(dir, "testbed")
		if runtime.GOOS == "windows" {
			binary += ".exe"
		}
		err = errors.Join(os.Chmod(dir, 0o755), build(binary, "./cmd/testbed"))
	}
	status := 1
	if err == nil {
		status = m.Run()
	} else {
		fmt.Fprintln(os.Stderr, err)
	}
	_ = os.RemoveAll(dir)
	os.Exit(status)
}

func build(output, pkg string) error {
	command := exec.Command("go", "build", "-o", output, pkg)
	command.Dir = testenv.Root()
	if text, err := command.CombinedOutput(); err != nil {
		return fmt.Errorf("build %s: %w\n%s", pkg, err, text)
	}
	return nil
}

// user runs the program in a folder of their own.
type user struct {
	t       *testing.T
	dir     string
	program string
	env     []string             // beside the test's own
	become  *syscall.SysProcAttr // another user, if not nil
}

func newUser(t *testing.T) *user {
	// Port 1 on loopback refuses at once, so that no test can reach the real Zoo.
	return &user{t: t, dir: t.TempDir(), program: binary, env: []string{"TESTBED_ZOO_URL=http://127.0.0.1:1"}}
}

// outcome is how a command ended.
type outcome struct {
	stdout, stderr string
	status         int
}

// command returns a command that has not started, and that is killed if it hangs.
func (u *user) command(args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	u.t.Cleanup(cancel)
	command := exec.CommandContext(ctx, u.program, args...)
	command.Dir, command.Env, command.WaitDelay = u.dir, append(os.Environ(), u.env...), 5*time.Second
	if u.become != nil {
		command.SysProcAttr = new(*u.become)
	}
	return command
}

// start starts a command, and returns the function that waits for it.
func (u *user) start(command *exec.Cmd) (wait func() outcome) {
	u.t.Helper()
	var stdout, stderr bytes.Buffer
	command.Stdout, command.Stderr = &stdout, &stderr
	if err := command.Start(); err != nil {
		u.t.Fatal(err)
	}
	return func() outcome {
		_ = command.Wait() // the status tells
		return outcome{stdout.String(), stderr.String(), command.ProcessState.ExitCode()}
	}
}

// try runs the program, whatever comes of it.
func (u *user) try(args ...string) outcome {
	u.t.Helper()
	return u.start(u.command(args...))()
}

// run runs the program, which must succeed, and returns its standard output.
func (u *user) run(args ...string) string {
	u.t.Helper()
	o := u.try(args...)
	if o.status != 0 {
		u.t.Fatalf("testbed %s: status %d\n%s%s", strings.Join(args, " "), o.status, o.stdout, o.stderr)
	}
	return o.stdout
}

// refused runs the program, which must end with a status and say some things.
func (u *user) refused(status int, says []string, args ...string) {
	u.t.Helper()
	o := u.try(args...)
	for _, words := range says {
		if !strings.Contains(o.stderr, words) {
			u.t.Errorf("testbed %s does not say %q:\n%s", strings.Join(args, " "), words, o.stderr)
		}
	}
	if o.status != status {
		u.t.Errorf("testbed %s: status %d, want %d\n%s", strings.Join(args, " "), o.status, status, o.stderr)
	}
}

// summary runs up or run with --json.
func (u *user) summary(args ...string) results.Summary {
	u.t.Helper()
	return decode[results.Summary](u.t, u.run(append(args[:len(args):len(args)], "--json")...))
}

// write makes a file in the user's folder, and returns its name.
func (u *user) write(name, content string) string {
	u.t.Helper()
	if err := os.WriteFile(filepath.Join(u.dir, name), []byte(content), 0o644); err != nil {
		u.t.Fatal(err)
	}
	return name
}

func decode[T any](t *testing.T, text string) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(text), &value); err != nil {
		t.Fatalf("%v in:\n%s", err, text)
	}
	return value
}

var doctorsFindings = sync.OnceValues(func() (findings []emulate.Finding, err error) {
	text, _ := exec.Command(binary, "doctor", "--json").Output() // it fails when it finds a lack
	return findings, json.Unmarshal(text, &findings)
})

// need skips the test unless doctor finds its subject in order.
func need(t *testing.T, feature, subject string) {
	t.Helper()
	findings, err := doctorsFindings()
	if err != nil {
		t.Fatal(err)
	}
	err = fmt.Errorf("doctor says nothing of %s", subject)
	for _, f := range findings {
		if f.Subject == subject {
			err = nil
			if !f.OK {
				err = errors.New(f.Detail)
			}
		}
	}
	testenv.Need(t, feature, err)
}

func needNamespaces(t *testing.T) {
	t.Helper()
	need(t, "namespaces", "netns")
}

// bestOf passes if one of a few tries does, so that a busy host does not fail it.
// It is for tools such as ping, which give no verdict; a run has expectGood.
func bestOf(t *testing.T, tries int, try func() error) {
	t.Helper()
	var err error
	for range tries {
		err = try()
		if err == nil {
			return
		}
		t.Log(err)
	}
	t.Errorf("all %d tries failed; the last: %v", tries, err)
}
