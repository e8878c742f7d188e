package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testenv"
	"testbed/results"
)

// Each folder of testdata is as a release saved it, less the reports.
// If this test fails, mend the program: users hold such files too.
func TestFilesOfEarlierReleasesStillOpen(t *testing.T) {
	for _, c := range []savedRelease{
		{"format1", "0.1.0", 234, 155, 4, "hr-cluster"},
		{"release-0.2.0", "0.2.0", 704, 328, 5, "popdcn-auto"},
	} {
		t.Run(c.release, c.check)
	}
}

// savedRelease is what a folder of testdata holds: a scenario, its run, and a comparison.
type savedRelease struct {
	folder, release string
	requests, hits  int64
	marks           int
	compared        string // one of the comparison's schemes
}

func (c savedRelease) check(t *testing.T) {
	u := newUser(t)
	if err := os.CopyFS(u.dir, os.DirFS(filepath.Join(testenv.Root(), "e2e", "testdata", c.folder))); err != nil {
		t.Fatal(err)
	}
	run, err := results.Open(filepath.Join(u.dir, "run"))
	if err != nil {
		t.Fatal(err)
	}
	saved := run.Summary
	if saved.Requests != c.requests || saved.Hits != c.hits || len(run.Marks) != c.marks ||
		len(run.Series) != 8 || len(run.Nodes) != 7 || len(run.Links) != 7 ||
		len(run.Hops) == 0 || len(run.Latency) == 0 || len(run.SourceGraph.Nodes) != 5 {
		t.Errorf("the run opens as %+v", run)
	}
	written, again := u.summary("up", "scenario.yaml"), u.summary("up", "run/scenario.yaml")
	if again.Requests != written.Requests || again.Hits != written.Hits ||
		again.Scheme != saved.Scheme || again.Nodes != saved.Nodes || again.Seed != saved.Seed {
		t.Errorf("the scenario as written gives %+v, and as saved %+v", written, again)
	}
	if !strings.Contains(strings.Join(again.Notes, "\n"), "saved by testbed "+c.release) {
		t.Errorf("no note says that the figures may differ: %q", again.Notes)
	}
	compared, _ := filepath.Glob(filepath.Join(u.dir, "comparison", "runs", "*", "scenario.yaml"))
	if len(compared) != 2 {
		t.Errorf("the comparison has the scenarios %q", compared)
	}
	for _, scenario := range compared {
		u.run("up", scenario)
	}
	for folder, shows := range map[string]string{"run": "Genève", "comparison": c.compared} {
		u.run("report", folder)
		if !strings.Contains(u.read(folder+"/report.html"), shows) {
			t.Errorf("the report of %s does not show %s", folder, shows)
		}
	}
}
