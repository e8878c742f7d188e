package outdir

import (
	"os"
	"path/filepath"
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
	if _, err := os.Stat(filepath.Join(dir, "sub", "ours")); err == nil || string(text) != "precious" || open(t, dir).Owns("sub/ours") {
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
