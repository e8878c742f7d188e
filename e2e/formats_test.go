package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/testenv"
	"testbed/results"
)

// The files in testdata/format1 are as release 0.1.0 saved them, less the
// reports. If this test fails, mend the program: users hold such files too.
func TestFilesOfFormat1StillOpen(t *testing.T) {
	u := newUser(t)
	if err := os.CopyFS(u.dir, os.DirFS(filepath.Join(testenv.Root(), "e2e", "testdata", "format1"))); err != nil {
		t.Fatal(err)
	}
	run, err := results.Open(filepath.Join(u.dir, "run"))
	if err != nil {
		t.Fatal(err)
	}
	saved := run.Summary
	if saved.Requests != 234 || saved.Hits != 155 || len(run.Series) != 8 || len(run.Nodes) != 7 || len(run.Links) != 7 ||
		len(run.Marks) != 4 || len(run.Hops) == 0 || len(run.Latency) == 0 || len(run.SourceGraph.Nodes) != 5 {
		t.Errorf("the run opens as %+v", run)
	}
	for _, scenario := range []string{"scenario.yaml", "run/scenario.yaml"} {
		s := u.summary("up", scenario)
		if s.Requests != saved.Requests || s.Scheme != saved.Scheme || s.Nodes != saved.Nodes || s.Seed != saved.Seed {
			t.Errorf("%s now gives %+v", scenario, s)
		}
	}
	for folder, shows := range map[string]string{"run": "Genève", "comparison": "hr-cluster"} {
		if u.run("report", folder); !strings.Contains(u.read(folder+"/report.html"), shows) {
			t.Errorf("the report of %s does not show %s", folder, shows)
		}
	}
}
