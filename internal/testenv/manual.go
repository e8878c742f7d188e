package testenv

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// CheckGenerated compares a part of a page under docs/ with what the code declares, or rewrites it if update is set.
// The part runs from a comment that ends with the command which updates it, to the next heading or the end.
func CheckGenerated(t testing.TB, page, command, want string, update bool) {
	t.Helper()
	path, marker := filepath.Join(Root(), "docs", page), command+" -->\n"
	text, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	before, got, found := strings.Cut(strings.ReplaceAll(string(text), "\r\n", "\n"), marker)
	var after string
	if end := strings.Index(got, "\n#"); end >= 0 {
		got, after = got[:end], got[end:]
	}
	switch {
	case !found:
		t.Errorf("%s lacks a comment that ends with %s", page, marker)
	case update:
		if err := os.WriteFile(path, []byte(before+marker+want+after), 0o644); err != nil {
			t.Fatal(err)
		}
	case got != want:
		t.Errorf("%s is out of date; run: %s", page, command)
	}
}
