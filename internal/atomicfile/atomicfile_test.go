package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
)

func TestFileIsOldOrNewButNeverHalf(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "a.txt")
	holds := func(want string) {
		t.Helper()
		if got, _ := os.ReadFile(path); string(got) != want {
			t.Errorf("the file holds %.20q, want %.20q", got, want)
		}
	}
	if err := os.WriteFile(path, []byte("old"), 0o666); err != nil {
		t.Fatal(err)
	}
	large, full := make([]byte, 1<<20), errors.New("disk full")
	for _, outcome := range []error{full, nil} {
		err := Write(path, func(w io.Writer) error {
			_, _ = w.Write(large)
			holds("old")
			return outcome
		})
		if entries, _ := os.ReadDir(dir); !errors.Is(err, outcome) || len(entries) != 1 {
			t.Errorf("got %v and %d files, want %v and 1", err, len(entries), outcome)
		}
	}
	holds(string(large))
}

func TestRemoveUnfinishedSparesOtherFiles(t *testing.T) {
	dir := t.TempDir()
	for _, name := range []string{"a", "b"} {
		f, err := Create(filepath.Join(dir, name))
		if err != nil {
			t.Fatal(err)
		}
		f.temp.Close()
	}
	RemoveUnfinished(filepath.Join(dir, "a"))
	if entries, _ := os.ReadDir(dir); len(entries) != 1 || entries[0].Name()[:2] != ".b" {
		t.Errorf("left %v", entries)
	}
}
