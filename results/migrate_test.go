package results_test

import (
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/results"
	"testbed/results/internal/madeup"
	"testbed/results/report"
)

// savedBy copies a comparison that a release saved with this command, without its report:
//
//	testbed compare line:3 --runtime virtual --schemes no-cache,lce --duration 2s --set warmup=1s
//	  --set 'catalog={contents: 4, chunks: 1}' --set cache.size=2 --set workload.rate=3 --set output.requests=true
func savedBy(t *testing.T, release string) (dir string, c *results.Comparison) {
	t.Helper()
	dir = t.TempDir()
	madeup.Must(t, os.CopyFS(dir, os.DirFS(filepath.Join("testdata", release))))
	c, _, err := results.OpenEither(dir)
	madeup.Must(t, err)
	return dir, c
}

func TestFoldersOfEachReleaseOpenWhole(t *testing.T) {
	for release, unchecked := range map[string]bool{"0.1.0": true, "0.2.0": false} {
		t.Run(release, func(t *testing.T) {
			dir, c := savedBy(t, release)
			lce := c.Cells[1]
			if lce.Differences["mean_hops"].Mean >= 0 || (lce.Warnings[results.WarnUnchecked] == 1) != unchecked {
				t.Errorf("lce's statistics are %+v", lce)
			}
			runDir := filepath.Join(dir, lce.Folders[0])
			run, err := results.Open(runDir)
			madeup.Must(t, err)
			s, link := &run.Summary, run.Links[0]
			if s.Hits == 0 || len(run.Series) != 3 || len(run.Nodes) != 3 || len(run.Marks) != 1 ||
				len(run.Latency) == 0 {
				t.Errorf("the run is %+v", run)
			}
			if link.RateBA != run.Graph.Links[0].Rate || link.DelayAB == 0 ||
				link.DelayAB != *run.Graph.Links[0].Delay {
				t.Errorf("a link's directions are %+v", link)
			}
			for name, measured := range map[string]bool{
				"hit_rate": true, "hops_saved": !unchecked, "byte_hit_rate": !unchecked, "producer_load.packets": false,
			} {
				if _, found := s.Field(name); found != measured ||
					math.IsNaN(results.MetricNamed(name).In(s)) == measured {
					t.Errorf("%s counts as measured: %t", name, found)
				}
			}
			checkReports(t, unchecked, dir, runDir)
		})
	}
}

func checkReports(t *testing.T, unchecked bool, dirs ...string) {
	t.Helper()
	for _, dir := range dirs {
		path, err := report.Write(dir)
		madeup.Must(t, err)
		page := madeup.Read(t, path)
		if !strings.Contains(page, "Hit rate over time") || strings.Contains(page, "Left out") {
			t.Errorf("%s does not draw every run", path)
		}
		if strings.Contains(page, "It gave no warnings") != unchecked {
			t.Errorf("%s must say whether warnings were looked for", path)
		}
		_, _, err = report.WritePaper(dir, report.PaperOptions{})
		madeup.Must(t, err)
	}
}

func TestCutTablesOfEachReleaseAreNoticed(t *testing.T) {
	for _, release := range []string{"0.1.0", "0.2.0"} {
		dir, c := savedBy(t, release)
		runDir := filepath.Join(dir, c.Cells[1].Folders[0])
		whole := madeup.Read(t, runDir, "requests.csv")
		header, _, _ := strings.Cut(whole, "\n")
		madeup.Must(t, os.WriteFile(filepath.Join(runDir, "requests.csv"), []byte(header+"\n"), 0o666))
		_, _, err := results.OpenEither(dir)
		madeup.WantBad(t, err, "requests.csv is cut short")
		madeup.Must(t, os.WriteFile(filepath.Join(runDir, "requests.csv"), []byte(whole), 0o666))
		checkCutsAreNoticed(t, runDir, "series.csv", "nodes.csv", "links.csv", "hops.csv", "latency.csv", "marks.csv")
	}
}

func TestNoColumnOfAReleasesComparisonMoves(t *testing.T) {
	for _, release := range []string{"0.1.0", "0.2.0"} {
		dir, c := savedBy(t, release)
		before := strings.Join(madeup.ReadCSV(t, dir, results.ComparisonCSV)[0], ",")
		madeup.Must(t, results.SaveComparison(dir, c))
		after := strings.Join(madeup.ReadCSV(t, dir, results.ComparisonCSV)[0], ",")
		if !strings.HasPrefix(after, before+",") {
			t.Errorf("the columns of %s were\n%s\nand are\n%s", release, before, after)
		}
	}
}
