package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/outdir"
)

func TestCommandsKeepOutOfAFolderThatAnotherIsWriting(t *testing.T) {
	u := newUser(t)
	unlock, err := outdir.Lock(filepath.Join(u.dir, "out"))
	if err != nil {
		t.Fatal(err)
	}
	up := strings.Fields("up line:2 --runtime virtual --scheme lce --set warmup=0s --out out")
	u.refused(2, []string{"another testbed", "--out"}, up...)
	u.refused(2, []string{"another testbed"}, "report", "out")
	u.refused(2, []string{"another testbed"}, "report", "out", "--style", "paper")
	unlock()
	u.run(up...)
	u.run("report", "out")
	u.refused(2, []string{"mistyped"}, "report", "mistyped")
	if _, err := os.Stat(filepath.Join(u.dir, "mistyped")); err == nil {
		t.Error("report made a folder")
	}
}

func TestARunRepeatsInAMovedProject(t *testing.T) {
	u := newUser(t)
	u.write("map.csv", "a,b\nb,c\n")
	u.write("log.csv", "time,content\n0,x\n1,y\n2,x\n")
	first := u.try(strings.Fields("up map.csv --runtime virtual --scheme lce --set workload.trace=log.csv --out a")...)
	if first.status != 0 || !strings.Contains(first.stderr, "map.csv") || !strings.Contains(first.stderr, "log.csv") {
		t.Fatalf("the run does not name its files: %+v", first)
	}
	notes, _ := os.ReadFile(filepath.Join(u.dir, "a", "summary.json"))
	for _, note := range []string{"read the file map.csv", "read the file log.csv"} {
		if !strings.Contains(string(notes), note) {
			t.Errorf("the saved notes lack %q", note)
		}
	}
	moved := filepath.Join(t.TempDir(), "moved")
	if err := os.Rename(u.dir, moved); err != nil {
		t.Fatal(err)
	}
	u.dir = t.TempDir()
	saved := filepath.Join(moved, "a", "scenario.yaml")
	if text, _ := os.ReadFile(saved); !strings.Contains(string(text), `"../log.csv"`) {
		t.Errorf("the saved scenario:\n%s", text)
	}
	if s := u.summary("up", saved); s.Requests != 3 {
		t.Errorf("%d requests, want 3", s.Requests)
	}
}
