package e2e

import (
	"maps"
	"path/filepath"
	"strings"
	"testing"

	"testbed/results"
)

// surroundings has a server that is ready only once it has reported, and clients that say what they were told.
const surroundings = `
topology:
  nodes: [{id: a, label: "it's $(exit 9) \"A\"\tcity"}, {id: b}, {id: c, label: Far}]
  links: [[a, b], [b, c]]
scheme: lce
settle: 0s
duration: 3s
applications:
  - name: server
    at: c
    background: true
    command: sleep 0.5; touch "$TESTBED_DIR/up"; echo files=1 >"$TESTBED_FIGURES"; sleep 600
    ready: test -e "$TESTBED_DIR/up"
  - name: client
    at: [a, b]
    after: server
    command: |
      echo "$TESTBED_LABEL|$TESTBED_ADDRESS|$(ls -A "$TESTBED_DIR")"
      touch "$TESTBED_DIR/mine" && test -S "${NDNTS_UPLINK#unix://}" || exit 1
      awk -F'\t' '$2 == "Far" {print $3, $5, $6}' "$TESTBED_ROUTES"
      awk -F'\t' '$2 == "Far" {print "hops=" $4}' "$TESTBED_ROUTES" >"$TESTBED_FIGURES"
expect: {application_stats.client.hops: 1.5}
`

func checkSurroundings(u *user, how ...string) {
	u.run(append([]string{"up", u.write("where.yaml", surroundings), "--out", "out"}, how...)...)
	run, err := results.Open(filepath.Join(u.dir, "out"))
	if err != nil {
		u.t.Fatal(err)
	}
	for name, want := range map[string]string{
		"client-0": "it's $(exit 9) \"A\" city|10.0.0.1|\n10.0.0.3 b 10.0.0.2\n",
		"client-1": "b|10.0.0.2|\n10.0.0.3 c 10.0.0.3\n",
	} {
		if got := string(run.Logs["applications/"+name+".log"]); got != want {
			u.t.Errorf("%s says %q, want %q", name, got, want)
		}
	}
	for _, a := range run.Summary.Applications {
		if a.Name == "client" && a.StartSeconds < 0.5 {
			u.t.Errorf("a client started at %g s, before the server was ready", a.StartSeconds)
		}
	}
	want := map[string]float64{"client.hops": 1.5, "server.files": 1}
	if got := run.Summary.ApplicationStats; !maps.Equal(got, want) {
		u.t.Errorf("the figures are %v", got)
	}
}

func TestProgramsKnowWhereTheyAre(t *testing.T) {
	for _, processes := range []string{"shared", "per-node"} {
		t.Run(processes, func(t *testing.T) {
			t.Parallel()
			checkSurroundings(newLab(t).user, "--allow-commands", "--set", "processes="+processes)
		})
	}
}

func dockerTellsProgramsWhereTheyAre(t *testing.T, u *dockerUser) {
	checkSurroundings(u.user, "--runtime", "docker",
		"--set", "containers=[{at: [a, b, c], image: '"+u.host.busybox(t)+"'}]")
}

func TestWhatIsNeverReadyOrReportsBadlyFailsTheRun(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	scenario := l.write("apps.yaml", lightLoad+`
duration: 2s
applications:
  - {name: server, at: 0, background: true, command: sleep 600, ready: 'echo refused; exit 7'}
  - {name: client, at: 1, after: server, command: 'true'}
  - {name: timer, at: 2, command: 'echo time=3ms >"$TESTBED_FIGURES"'}
  - {name: lost, at: 3, private: /no/such/folder, command: 'true'}
`)
	l.refused(1, []string{
		"server in node 0 never got ready: its ready command exited with status 7: refused",
		"client in node 1 never started, since server was not ready", `line 1 is "time=3ms"`,
		"a private folder must exist on the host",
	}, "up", scenario, "--allow-commands")
	l.awaitNoProcess()
}

// The private /tmp lies over the working folder, the router's socket and TESTBED_DIR, which must all stay.
func TestReportedFiguresAreComparedAndPlotted(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	scenario := l.write("apps.yaml", lightLoad+`
duration: 1s
applications:
  - name: probe
    at: 0
    private: /tmp
    command: test -e apps.yaml -a -S "${NDNTS_UPLINK#unix://}" && mkdir /tmp/own && echo score=42.5 >"$TESTBED_FIGURES"
`)
	table := l.run("compare", scenario, "--schemes", "lce,no-cache", "--repeat", "1",
		"--allow-commands", "--out", "out")
	for where, text := range map[string]string{
		"the table": table, "the CSV file": l.read("out/comparison.csv"), "the report": l.read("out/report.html"),
	} {
		if !strings.Contains(text, "probe.score") || !strings.Contains(text, "42.5") {
			t.Errorf("%s lacks the figure", where)
		}
	}
	if !strings.Contains(l.read("out/report.html"), `aria-label="probe.score`) {
		t.Error("the report does not plot the figure")
	}
}
