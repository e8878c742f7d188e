package main

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestUpdatingThePageKeepsItsOtherLines(t *testing.T) {
	page, err := os.ReadFile("README.md")
	if err != nil {
		t.Fatal(err)
	}
	path := filepath.Join(t.TempDir(), "README.md")
	if err := os.WriteFile(path, page, 0o666); err != nil {
		t.Fatal(err)
	}
	for _, ours := range []string{"1 s", "2 s"} {
		if err := updatePage(path, []row{{benchmark: "new", what: "time", ours: ours, alone: true}},
			"one core"); err != nil {
			t.Fatal(err)
		}
	}
	text, _ := os.ReadFile(path)
	updated := string(text)
	for line := range strings.Lines(string(page)) {
		rewritten := strings.HasPrefix(line, hardwareLead) || strings.HasPrefix(line, "|--")
		if !rewritten && !strings.Contains(updated, line) {
			t.Errorf("the page lost %q", line)
		}
	}
	if strings.Count(updated, "`new`") != 1 || !strings.Contains(updated, "| `new` | time | 2 s |") {
		t.Error(updated)
	}
}
