package outdir

import (
	"errors"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"testbed/internal/input"
)

func put(t *testing.T, path, text string) {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, path string) *Dir {
	t.Helper()
	d, err := Open(path)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func TestOnlyOwnFilesAreReplacedOrRemoved(t *testing.T) {
	dir := t.TempDir()
	put(t, filepath.Join(dir, "theirs"), "precious")
	for range 2 {
		if err := open(t, dir).Write(Bytes("sub/ours", nil)); err != nil {
			t.Fatal(err)
		}
	}
	for _, name := range []string{"theirs", "theirs/below"} {
		if err := open(t, dir).Write(Bytes(name, nil)); !input.IsBad(err) {
			t.Errorf("writing %s: %v", name, err)
		}
	}
	if err := open(t, dir).Remove(func(string) bool { return true }); err != nil {
		t.Fatal(err)
	}
	text, _ := os.ReadFile(filepath.Join(dir, "theirs"))
	_, err := os.Stat(filepath.Join(dir, "sub", "ours"))
	if err == nil || string(text) != "precious" || open(t, dir).Owns("sub/ours") {
		t.Errorf("our file: %v; theirs: %q", err, text)
	}
}

func TestListCannotReachOutsideItsFolder(t *testing.T) {
	outside, dir := t.TempDir(), t.TempDir()
	put(t, filepath.Join(outside, "theirs"), "precious")
	_ = os.Symlink(outside, filepath.Join(dir, "link")) // where links cannot be made, the other line is still tested
	put(t, filepath.Join(dir, listName), listHeader+"\nlink/theirs\n../"+filepath.Base(outside)+"/theirs\n")
	_ = open(t, dir).Remove(func(string) bool { return true })
	if _, err := os.Stat(filepath.Join(outside, "theirs")); err != nil {
		t.Error(err)
	}
}

func TestOneCommandAtATimeHoldsAFolder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new")
	for range 2 {
		unlock, err := Lock(dir)
		if err != nil {
			t.Fatal(err)
		}
		if _, err := Lock(dir); !errors.Is(err, ErrBusy) || !input.IsBad(err) || CheckIdle(dir) == nil {
			t.Errorf("a second lock: %v", err)
		}
		unlock()
		if left, _ := os.ReadDir(dir); len(left) > 0 || CheckIdle(dir) != nil {
			t.Errorf("unlocking left %v", left)
		}
		put(t, filepath.Join(dir, lockName), "") // as a killed command leaves it
	}
}

func TestAFolderHoldsOneKindOfResults(t *testing.T) {
	const keyed = "runs/lce-0123456789abcdef"
	for _, c := range []struct {
		written, file, asked string // folders, and the file in the first
		takes                []Kind
	}{
		{".", "other.txt", ".", []Kind{Run, Comparison, Batch}},
		{".", runMark, ".", []Kind{Run}},
		{".", comparisonMark, ".", []Kind{Comparison}},
		{".", batchMark, ".", []Kind{Batch}},
		{".", SweepFile, ".", []Kind{Comparison, Batch}},
		{"shards/1-of-2", SweepFile, ".", []Kind{Comparison, Batch}},
		{".", SweepFile, keyed, nil},
		{".", SweepFile, "runs/mine", []Kind{Run, Comparison, Batch}},
		{".", "other.txt", keyed, []Kind{Run, Comparison, Batch}},
	} {
		top := t.TempDir()
		if err := open(t, filepath.Join(top, c.written)).Write(Bytes(c.file, nil)); err != nil {
			t.Fatal(err)
		}
		for _, kind := range []Kind{Run, Comparison, Batch} {
			err := CheckKind(filepath.Join(top, c.asked), kind)
			if input.IsBad(err) == slices.Contains(c.takes, kind) {
				t.Errorf("%s into %s, with %s/%s: %v", kind, c.asked, c.written, c.file, err)
			}
		}
	}
}
