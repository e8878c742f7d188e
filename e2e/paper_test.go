package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testenv"
)

func TestPaperStyle(t *testing.T) {
	u := newUser(t)
	if err := os.CopyFS(u.dir, os.DirFS(filepath.Join(testenv.Root(), "e2e", "testdata", "format1"))); err != nil {
		t.Fatal(err)
	}
	u.run("report", "run", "--style", "paper")
	u.run("report", "comparison", "--style", "paper", "--width", "3.5in", "--label", "hr-cluster=Hash, by cluster",
		"--log", "mean-hops")
	for file, want := range map[string]string{
		"run/paper/network.svg":           "Genève",
		"run/paper/table-summary.md":      "release 0.1.0",
		"comparison/paper/hit-rate.svg":   `width="252pt"`,
		"comparison/paper/hit-rate.csv":   `"Hash, by cluster"`,
		"comparison/paper/mean-hops.txt":  "logarithmic",
		"comparison/paper/table-means.md": "Hash, by cluster",
	} {
		if !strings.Contains(u.read(file), want) {
			t.Errorf("%s lacks %s", file, want)
		}
	}
	u.refused(2, []string{`did you mean "paper"`}, "report", "run", "--style", "papre")
	u.refused(2, []string{"--style paper"}, "report", "run", "--label", "a=b")
	u.refused(2, []string{"85mm"}, "report", "run", "--style", "paper", "--width", "85")
}
