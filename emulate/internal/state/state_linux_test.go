package state

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/input"
)

func newRoot(t *testing.T) string {
	root, err := os.MkdirTemp("", "state") // t.TempDir is too long for a socket's path
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(root) })
	t.Setenv(RootVariable, root)
	return root
}

func TestNamesStayInsideTheRootAndSocketsFit(t *testing.T) {
	root := newRoot(t)
	for _, name := range []string{
		"", ".", "..", "a/b", "../a", "-a", "a b", "é", "a\n", strings.Repeat("a", longestName+1),
	} {
		if _, err := Of(name); !input.IsBad(err) {
			t.Errorf("%q: %v", name, err)
		}
		if f, err := Of(NameFor(name)); err != nil || f.Root() != root {
			t.Errorf("the name for %q gives %q, %v", name, f, err)
		}
	}
	t.Setenv(RootVariable, filepath.Join(root, strings.Repeat("deep", 20)))
	if _, err := Of("lab"); err == nil || !strings.Contains(err.Error(), "too long") {
		t.Errorf("a deep root: %v", err)
	}
}

func TestARootThatIsALinkIsRefused(t *testing.T) {
	link := filepath.Join(newRoot(t), "link")
	if err := os.Symlink(".", link); err != nil {
		t.Fatal(err)
	}
	t.Setenv(RootVariable, link)
	if _, err := List(); !input.IsBad(err) {
		t.Errorf("got %v", err)
	}
}

func TestOneCommandAtATimeFillsAFolderAndSparesOtherFiles(t *testing.T) {
	newRoot(t)
	f, _ := Of("lab")
	unlock, err := f.Lock()
	if err != nil {
		t.Fatal(err)
	}
	defer unlock()
	if _, err := f.Lock(); !errors.Is(err, ErrBusy) || !f.Locked() {
		t.Errorf("a second lock: %v", err)
	}
	err = errors.Join(f.Fill(Record{Nodes: 2}), f.Empty(), os.WriteFile(f.file("thesis.tex"), nil, 0o644))
	if err != nil {
		t.Fatal(err)
	}
	if folders, _ := List(); !input.IsBad(f.Fill(Record{})) || len(folders) > 0 {
		t.Errorf("a folder of the user's own is taken for a network's: %v", folders)
	}
}
