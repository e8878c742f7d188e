package compat

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"testbed/internal/testenv"
)

// program is the path of a program.
type program string

// current is the program that this source builds.
var current program

// release is the number of an earlier release.
type release string

const (
	first  release = "0.1.0"
	latest release = "0.2.0"
)

// releases is the folder that has each release's source and program under its number.
var releases = os.Getenv("TESTBED_RELEASES")

func (r release) program() program { return program(filepath.Join(releases, string(r), "testbed")) }

// glob returns the files of the release's source that match a pattern: at least one.
func (r release) glob(t *testing.T, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(releases, string(r), pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("release %s has no %s: %v", r, pattern, err)
	}
	return paths
}

func TestMain(m *testing.M) {
	if releases == "" {
		fmt.Println("skipped: needs the earlier releases, which make test-compat builds")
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

// try returns the standard output of a run in some folder. The error includes the standard error.
func (p program) try(dir string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	var stderr strings.Builder
	command := exec.CommandContext(ctx, string(p), args...)
	command.Dir, command.Stderr = dir, &stderr
	command.Env = append(os.Environ(),
		"TESTBED_ZOO_URL=http://127.0.0.1:1", // no test may reach the real Zoo
		"PATH="+filepath.Dir(string(current))+string(os.PathListSeparator)+os.Getenv("PATH"))
	output, err := command.Output()
	if err != nil {
		err = fmt.Errorf("%s %q: %w\n%s", p, args, err, &stderr)
	}
	return string(output), err
}

func (p program) run(t *testing.T, args ...string) string {
	t.Helper()
	return p.runIn(t, "", args...)
}

func (p program) runIn(t *testing.T, dir string, args ...string) string {
	t.Helper()
	output, err := p.try(dir, args...)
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
