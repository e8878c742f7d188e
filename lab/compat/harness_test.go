package compat

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"testbed/internal/testenv"
)

// program is the path of a testbed binary.
type program string

var (
	releaseSource = os.Getenv("TESTBED_RELEASE")
	released      = program(filepath.Join(releaseSource, "testbed"))
	current       program
)

func TestMain(m *testing.M) {
	if releaseSource == "" {
		fmt.Println("skipped: needs release 0.1.0, which make test-compat builds")
		return
	}
	dir, err := os.MkdirTemp("", "compat")
	if err == nil {
		current, err = build(dir, "./cmd/testbed")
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

// build compiles a main package or file against this source.
func build(dir, source string) (program, error) {
	path := filepath.Join(dir, "testbed")
	command := exec.Command("go", "build", "-o", path, source)
	command.Dir = testenv.Root()
	if text, err := command.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build %s: %w\n%s", source, err, text)
	}
	return program(path), nil
}

// try returns the standard output. The error includes the standard error.
func (p program) try(args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 5*time.Minute)
	defer cancel()
	command := exec.CommandContext(ctx, string(p), args...)
	command.Env = append(os.Environ(), "TESTBED_ZOO_URL=http://127.0.0.1:1") // no test may reach the real Zoo
	output, err := command.Output()
	if exit, ok := err.(*exec.ExitError); ok { //nolint:errorlint // Output does not wrap it
		err = fmt.Errorf("testbed %q: %w\n%s", args, err, exit.Stderr)
	}
	return string(output), err
}

func (p program) run(t *testing.T, args ...string) string {
	t.Helper()
	output, err := p.try(args...)
	must(t, err)
	return output
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	must(t, err)
	return string(text)
}
