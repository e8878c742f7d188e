package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"testbed/emulate"
	"testbed/internal/testenv"
	"testbed/results"
)

// junitCase is a test case as Python's junitparser reads it.
type junitCase struct{ Suite, Name, Result, Message, Output string }

// readJUnit also holds the file's counts against those that the parser makes.
const readJUnit = `
import json, sys, junitparser
xml = junitparser.JUnitXml.fromfile(sys.argv[1])
counts = lambda: [(s.tests, s.failures, s.errors) for s in [xml, *xml]]
stated = counts()
xml.update_statistics()
assert stated == counts(), (stated, counts())
print(json.dumps([
    {"Suite": suite.name, "Name": case.name, "Output": case.system_out,
     "Result": "".join(type(r).__name__ for r in case.result), "Message": "".join(r.message for r in case.result)}
    for suite in xml for case in suite]))
`

// junit returns the cases of a folder's junit.xml, and those among them that did not pass.
func (u *user) junit(dir string) (all, failed []junitCase) {
	u.t.Helper()
	const python = "/usr/bin/python3" // the one that has the system's packages
	testenv.Need(u.t, "junitparser", exec.Command(python, "-c", "import junitparser").Run())
	text, err := exec.Command(python, "-c", readJUnit, filepath.Join(u.dir, dir, "junit.xml")).CombinedOutput()
	if err != nil {
		u.t.Fatalf("%v: %s", err, text)
	}
	all = decode[[]junitCase](u.t, string(text))
	return all, slices.DeleteFunc(slices.Clone(all), func(c junitCase) bool { return c.Result == "" })
}

func TestAMissIsTheFirstThingSeen(t *testing.T) {
	u := newUser(t)
	u.env = append(u.env, "GITHUB_STEP_SUMMARY="+u.write("job.md", "earlier\n"))
	args := []string{"up", "smoke", "--runtime=virtual", "--scheme=no-cache", "--set=warmup=0s", "--out=out"}
	o := u.try(args...)
	if o.status != 1 || !strings.HasPrefix(o.stdout, "FAILED: expected hit_rate >= 0.1, but it is 0") {
		t.Errorf("the terminal has %+v", o)
	}
	saved := u.read("out/summary.json")
	want := []results.Expectation{
		{Field: "hit_rate", Condition: ">= 0.1", Value: 0.0},
		{Field: "failed", Condition: "== 0", Value: 0.0, Met: true},
		{Field: "verdict", Condition: "== good", Value: "good", Met: true},
	}
	got := decode[results.Summary](t, saved).Expectations
	if !slices.Equal(got, want) || strings.Fields(saved)[1] != `"expectations":` {
		t.Errorf("summary.json starts with %.500s", saved)
	}
	_, banners, _ := strings.Cut(u.read("out/report.html"), `<p class="banner`)
	if !strings.HasPrefix(banners, ` warning"><strong>FAILED:</strong> expected hit_rate &gt;= 0.1`) {
		t.Errorf("the report's first banner is %.200s", banners)
	}
	page := u.read("job.md")
	if !strings.HasPrefix(page, "earlier\n### no-cache on smoke, virtual runtime\n\n**FAILED:**") {
		t.Errorf("the job's page has:\n%s", page)
	}
	if _, failed := u.junit("out"); len(failed) != 1 {
		t.Errorf("junit.xml fails %+v", failed)
	}
	u.run(append(args, "--set=expect={}")...)
	if _, err := os.Stat(filepath.Join(u.dir, "out", "junit.xml")); err == nil {
		t.Error("the earlier run's junit.xml has stayed")
	}
}

func TestJUnitShowsAMissAndAFailedApplication(t *testing.T) {
	needNamespaces(t)
	const markup = `<b a="1">&amp;]]>|*é`
	u := newUser(t)
	u.env = append(u.env, "GITHUB_STEP_SUMMARY=job.md")
	u.write("said", markup+"\x00\x1b\xff")
	u.write("s.yaml", `
topology: line:2
scheme: lce
warmup: 0s
duration: 1s
applications:
  - {name: good, at: 0, command: "true"}
  - {name: bad, at: 1, command: "cat said; exit 3"}
expect: {nodes: 2, scheme: 'x`+markup+`'}
`)
	u.refused(1, []string{"application bad", "expected scheme"}, "up", "s.yaml", "--allow-commands", "--out", "out")
	all, failed := u.junit("out")
	if len(all) != 5 || len(failed) != 2 {
		t.Fatalf("got %+v", all)
	}
	if miss := failed[0]; miss.Result != "Failure" || miss.Message != "expected scheme == x"+markup+", but it is lce" {
		t.Errorf("the miss is %+v", miss)
	}
	if a := failed[1]; a.Name != "application bad in node 1" || a.Result != "Failure" ||
		!strings.Contains(a.Message, "3") || !strings.HasPrefix(a.Output, markup) {
		t.Errorf("the application is %+v", a)
	}
	page := u.read("job.md")
	if !strings.Contains(page, `x\<b a="1"\>\&amp;\]\]\>\|\*é`) || strings.Contains(page, markup) {
		t.Errorf("the job's page has:\n%s", page)
	}
}

func TestCompareCanExpectAWinner(t *testing.T) {
	u := newUser(t)
	args := []string{
		"compare", "smoke", "--runtime=virtual", "--schemes=no-cache,lce:policy=fifo", "--repeat=3", "--out=out",
		"--set=warmup=5s", "--set=expect={}", "--expect", "mean_hops: lce:policy=fifo < no-cache",
	}
	u.run(args...)
	o := u.try(append(args, "--expect", "hit_rate: no-cache > lce:policy=fifo")...)
	if o.status != 1 || !strings.HasPrefix(o.stdout, "FAILED: smoke: expected hit_rate: no-cache > lce:policy=fifo") {
		t.Errorf("the terminal has %+v", o)
	}
	all, failed := u.junit("out")
	if len(all) != 3+6 || len(failed) != 1 || !strings.Contains(failed[0].Name, "hit_rate") {
		t.Errorf("junit.xml has %+v", all)
	}
	// A run that misses its own expectation keeps its figures.
	o = u.try(append(args, "--set=expect.hits=>0", "--json")...)
	if c := decode[results.Comparison](t, o.stdout); o.status != 1 || len(c.Runs) != 6 || len(c.Misses) != 3 {
		t.Errorf("status %d, %d runs, and the misses %v", o.status, len(c.Runs), c.Misses)
	}
	u.refused(2, []string{"--expect", "popdcn"}, append(args, "--expect", "mean_hops: popdcn < no-cache")...)
}

func TestADryRunChecksAndLeavesNothing(t *testing.T) {
	u := newUser(t)
	dry := []string{"up", "smoke", "--runtime=virtual", "--dry-run", "--duration=1000h"}
	o := decode[emulate.Outline](t, u.run(append(dry, "--json", "--out=a/b")...))
	if o.Nodes != 11 || o.Links != 14 || o.Expectations != 3 {
		t.Errorf("got %+v", o)
	}
	u.run(dry...)
	for flag, says := range map[string]string{
		"--set=consumers.at=Atlantis": "Atlantis", "--set=expect.hops=1": "mean_hops",
		"--set=workload.trace=absent.csv": "absent.csv", "--detach": "cannot stay up",
	} {
		u.refused(2, []string{says}, append(dry, flag)...)
	}
	if left, _ := os.ReadDir(u.dir); len(left) > 0 {
		t.Errorf("it left %v", left)
	}
	u.refused(2, []string{"junit.xml"}, append(dry, "--out", filepath.Dir(u.write("junit.xml", "mine")))...)
}
