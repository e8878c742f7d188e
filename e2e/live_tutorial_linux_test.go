package e2e

import (
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"testbed/internal/testenv"
)

// TestLiveTutorial runs the manual's commands in one shell, and looks for the lines
// that it shows, in order. An ellipsis stands for any text, and a decimal time for any other.
func TestLiveTutorial(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.needs("ping", "traceroute", "tshark")
	page, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", "tasks", "live.md"))
	l.check(err)
	commands, shown := []string{"exec 2>&1"}, []string{}
	for _, block := range regexp.MustCompile("(?s)```console\n(.*?)\n```").FindAllStringSubmatch(string(page), -1) {
		for line := range strings.SplitSeq(block[1], "\n") {
			if command, ok := strings.CutPrefix(line, "$ "); ok {
				commands = append(commands, command)
			} else if line != "…" {
				shown = append(shown, line)
			}
		}
	}
	output := l.script(strings.Join(commands, "\n"))
	rest, anything := strings.Split(output, "\n"), regexp.MustCompile(`…|\d+\\\.\d+ ms`)
	for _, line := range shown {
		at := slices.IndexFunc(rest,
			regexp.MustCompile("^"+anything.ReplaceAllString(regexp.QuoteMeta(line), ".+")+"$").MatchString)
		if at < 0 {
			t.Fatalf("the manual shows %q, which is not in its place in:\n%s", line, output)
		}
		rest = rest[at+1:]
	}
	if len(shown) < 10 || l.states() != "" {
		t.Errorf("the tutorial shows %d lines, and leaves %q", len(shown), l.states())
	}
}
