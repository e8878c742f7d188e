//go:build unix

package scenarios

import (
	"errors"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"testbed/internal/input"
)

// project makes a folder with these files, and goes there.
func project(t *testing.T, files ...string) string {
	t.Helper()
	t.Chdir(t.TempDir())
	for _, file := range files {
		putFile(t, file, "a,b\n")
	}
	return followLinks(".")
}

func putFile(t *testing.T, path, text string) {
	t.Helper()
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)); err != nil {
		t.Fatal(err)
	}
}

func TestAScenarioFileNamesOnlyRegularFilesInTheOpen(t *testing.T) {
	project(t, "data/x.csv", ".keys/x.csv", ".keys/Kdl.gml", "data/.env", ".work/lab/x.csv", "zoo/Kdl.gml")
	err := errors.Join(
		syscall.Mkfifo("data/pipe.csv", 0o666), syscall.Mkfifo("pipe", 0o666), syscall.Mkfifo("zoo/Sago.gml", 0o666),
		os.Symlink("../.keys/x.csv", "data/link.csv"), os.Symlink("../.keys/x.csv", "zoo/Ans.gml"))
	if err != nil {
		t.Fatal(err)
	}
	check := func(dir, text, want string) {
		t.Helper()
		path := filepath.Join(dir, "s.yaml")
		putFile(t, path, text)
		_, err := Load(path, Options{})
		refused := input.IsBad(err) && strings.Contains(err.Error(), want)
		if want == "" && err != nil || want != "" && !refused {
			t.Errorf("%q in %s: got %v, want %q", text, dir, err, want)
		} else if err != nil {
			_, advice, _ := strings.Cut(err.Error(), "add --set ")
			if _, err := Load(path, Options{Sets: []string{strings.Trim(advice, "'")}}); err != nil {
				t.Errorf("%q with --set %s: %v", text, advice, err)
			}
		}
	}
	for _, form := range []string{"topology: %s", "topology: line:2\nworkload: {trace: %s}"} {
		for _, c := range [][3]string{ // the scenario's folder, what it names, and why that is refused
			{"data", "x.csv", ""},
			{".work/lab", "x.csv", ""},
			{".work/other", "../lab/x.csv", ""},
			{".work/lab", "../../data/x.csv", ""},
			{".work/lab", "../../.keys/x.csv", "is hidden"},
			{".", ".keys/x.csv", "is hidden"},
			{"data", ".env", "is hidden"},
			{"data", "link.csv", "is hidden"},
			{"data", "pipe.csv", "not a regular file"},
			{"data", os.DevNull, "not a regular file"},
		} {
			check(c[0], strings.Replace(form, "%s", c[1], 1), c[2])
		}
	}
	check("data", "topology: pipe", "not a regular file") // found in the working folder
	check(".", "topology: Kdl\nzoo_dir: zoo", "")
	check(".", "topology: Kdl\nzoo_dir: .keys", "is hidden")
	check(".", "topology: Ans\nzoo_dir: zoo", "is hidden")
	check(".", "topology: Sago\nzoo_dir: zoo", "not a regular file")
}

func TestASavedScenarioFindsATraceThatMoved(t *testing.T) {
	top := project(t, "lab/logs/x.csv", "lab/x.csv")
	sum := ", sha256: " + strings.Repeat("ab", 32)
	for _, saved := range []string{"../../logs/x.csv", "/gone/lab/logs/x.csv", `C:\gone\logs\x.csv`, "../logs/x.csv"} {
		putFile(t, "lab/runs/1/s.yaml", "topology: line:2\nworkload: {trace: {file: '"+saved+"'"+sum+"}}")
		s, err := Load("lab/runs/1/s.yaml", Options{})
		if err != nil || len(s.Files()) != 1 || followLinks(s.Files()[0]) != filepath.Join(top, "lab/logs/x.csv") {
			t.Errorf("%s: %v", saved, err)
		}
	}
	putFile(t, "lab/s.yaml", "topology: line:2\nworkload: {trace: /gone/x.csv}")
	if _, err := Load("lab/s.yaml", Options{}); !input.IsBad(err) {
		t.Errorf("with no checksum, a namesake is taken: %v", err)
	}
}

func TestASavedPathIsRelativeOnlyWithinAProject(t *testing.T) {
	t.Setenv("HOME", "/home/u")
	for _, c := range [][3]string{
		{"/home/u/lab/runs/1", "/home/u/lab/logs/x.csv", "../../logs/x.csv"},
		{"/home/u/lab/runs/1", "/home/u/logs/x.csv", "/home/u/logs/x.csv"},
		{"/work/runs/1", "/data/x.csv", "/data/x.csv"},
		{"", "/data/x.csv", "/data/x.csv"},
	} {
		if got := PathFrom(c[0], c[1]); got != c[2] {
			t.Errorf("%s from %s: got %s, want %s", c[1], c[0], got, c[2])
		}
	}
}
