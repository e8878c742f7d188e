package e2e

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"testbed/internal/testenv"
	"testbed/results"
)

// lightLoad is a scenario that any forwarder carries on a busy host.
const lightLoad = `
topology: line:4
scheme: lce
cache: {size: 20}
catalog: {contents: 200, chunks: 1}
workload: {rate: 25, alpha: 0.8}
warmup: 0s
`

func TestApplicationsRunInTheirNodesAtTheirTimesIfAllowed(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	scenario := l.write("apps.yaml", lightLoad+`
duration: 5s
applications:
  - name: who
    at: [1, 3]
    command: >-
      echo $TESTBED_NODE $(cat /proc/sys/kernel/hostname);
      test -S ${NDN_CLIENT_TRANSPORT#unix://} && date +%s%N >first
  - {name: later, at: 0, start: 2s, command: 'date +%s%N >second'}
  - {name: server, at: 2, background: true, command: 'echo serving >&2; exec sleep 600'}
`)
	l.refused(2, []string{"apps.yaml:", "--allow-commands"}, "up", scenario)
	l.refused(2, []string{"--allow-commands"}, "compare", scenario, "--schemes", "lce")
	if _, err := os.Stat(filepath.Join(l.dir, "first")); err == nil {
		t.Fatal("a command ran unasked")
	}
	l.run("up", scenario, "--allow-commands", "--out", "out")
	run := l.results("out")
	for name, want := range map[string]string{
		"who-1": "1 n1\n", "who-3": "3 n3\n", "later-0": "", "server-2": "serving\n",
	} {
		if got, saved := run.Logs["applications/"+name+".log"]; !saved || string(got) != want {
			t.Errorf("the output of %s is %q (saved: %v), want %q", name, got, saved, want)
		}
	}
	if first, second := l.read("first"), l.read("second"); first >= second {
		t.Errorf("the application of 0s ran at %s, and that of 2s at %s", first, second)
	}
	l.awaitNoProcess()
}

func TestAnApplicationThatFailsOrHangsFailsTheRun(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	scenario := l.write("apps.yaml", lightLoad+`
duration: 3s
applications:
  - {name: wrong, at: 0, command: 'echo "<b>no answer</b>"; exit 7'}
  - {name: slow, at: 1, command: sleep 600}
`)
	l.refused(1, []string{"wrong in node 0 exited with status 7", "<b>no answer</b>",
		"slow in node 1 was still running"}, "up", scenario, "--allow-commands", "--out", "out")
	s := l.results("out").Summary
	if s.Partial || len(s.Applications) != 2 || !strings.Contains(l.read("out/report.html"), "An application failed") {
		t.Errorf("the saved run has %+v", s.Applications)
	}
	l.awaitNoProcess()
}

func TestAForwarderThatIsMissingOrCrashesIsReported(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.env = append(l.env, "PATH="+l.dir)
	args := []string{"up", l.write("light.yaml", lightLoad), "--set", "forwarder=ndnd"}
	l.refused(1, []string{"ndnd is not in PATH", "github.com/named-data/ndnd"}, args...)
	l.check(os.Chmod(filepath.Join(l.dir, l.write("ndnd", "#!/bin/sh\necho out of order\nexit 3\n")), 0o755))
	l.refused(1, []string{"ndnd ended with exit status 3", "out of order"}, args...)
	l.awaitNoProcess()
}

// skipIfCrowded excuses a run that called itself degraded, if other work has the host's cores.
func skipIfCrowded(t *testing.T, s results.Summary) {
	t.Helper()
	if s.Fidelity.Verdict == results.Degraded {
		testenv.Need(t, "idle", checkIdle())
	}
}

func TestRealForwardersAgreeWithOurRouter(t *testing.T) {
	for _, program := range []string{"ndnd", "nfd"} {
		t.Run(program, func(t *testing.T) {
			l := newOwnLab(t) // another user may not be able to run it
			l.needs(program)
			// In a producer's own node, a forwarder would spend room on its contents, and our router would not.
			args := []string{l.write("light.yaml", lightLoad), "--duration", "5s", "--set", "producers.attach=leaf"}
			ours := l.virtual(args...)
			theirs := l.summary(append([]string{"up", "--set", "forwarder=" + program, "--out", "out"}, args...)...)
			apart := func(a, b float64) bool { return math.Abs(a/b-1) > 0.03 }
			if theirs.Requests != ours.Requests || theirs.Failed > 0 ||
				apart(theirs.MeanHops, ours.MeanHops) ||
				apart(float64(theirs.FromProducer), float64(ours.FromProducer)) {
				skipIfCrowded(t, theirs)
				t.Errorf("%s gave\n%+v\nand our router\n%+v", program, theirs, ours)
			}
			if held := l.results("out").Nodes[0].Held; held != results.Unknown {
				t.Errorf("%s is said to hold %d chunks", program, held)
			}
		})
	}
}

func TestALiveNetworkTellsWhatItsForwarderHidesAndWhenItDies(t *testing.T) {
	l := newOwnLab(t)
	l.needs("ndnd")
	l.up(l.write("light.yaml", lightLoad), "--set", "forwarder={name: ndnd, at: 1}", "--set", "producers.at=3")
	if first, second := l.fetch("0", "7"), l.fetch("1", "7"); first.Hops != 3 || second.Outcome != "hit" {
		t.Errorf("the fetches gave %+v and %+v", first, second)
	}
	text := l.run("inspect", "lab", "1", "--json")
	if !strings.Contains(text, `"cache": null`) || !strings.Contains(text, `"pending": null`) {
		t.Errorf("inspect claims to know the forwarder's tables:\n%s", text)
	}
	l.check(syscall.Kill(l.only("ndnd.yaml"), syscall.SIGKILL))
	waitFor(t, "the network to be broken", func() bool { return l.states() == "lab broken" })
	l.refused(1, []string{`node "1": ndnd ended with signal: killed`}, "fetch", "lab", "0", "8")
	if s := l.summary("run", "lab", "--duration", "1s"); s.Failed > 0 || l.states() != "lab idle" {
		t.Errorf("the next run does not mend it: %+v", s)
	}
}

func TestACutLinkIsAnOutageUntilDVFindsAnotherWay(t *testing.T) {
	l := newOwnLab(t)
	l.needs("ndnd")
	l.run("up", l.write("light.yaml", lightLoad), "--out", "out", "--duration", "12s", "--set", "topology=ring:4",
		"--set", "producers.at=0", "--set", "forwarder={name: ndnd, routing: dv}", "--set", "failure_detection=2s",
		"--set", "workload.retries=0", "--set", "output.interval=1s",
		"--set", "events=[{at: 2s, link: [0, 1], state: down}]")
	run := l.results("out")
	series := run.Series
	if series[0].Failed > 0 || series[2].Failed == 0 || series[11].Failed > 0 {
		skipIfCrowded(t, run.Summary)
		t.Errorf("want failures after the cut, and none before it or at the end: %+v", series)
	}
}

func TestTheApplicationsExamplePasses(t *testing.T) {
	l := newOwnLab(t)
	l.needs("ndnd")
	if s := l.summary("up", "examples/applications", "--allow-commands"); len(s.Applications) != 5 {
		t.Errorf("the applications were %+v", s.Applications)
	}
}

func TestNdnCxxToolsWorkOnOurRouterAndOnNFD(t *testing.T) {
	for _, forwarder := range []string{"builtin", "nfd"} {
		t.Run(forwarder, func(t *testing.T) {
			l := newOwnLab(t)
			l.needs("nfd", "nfdc", "ndnping", "ndnpingserver", "ndnserve", "ndnget")
			l.env = append(l.env, "NDN_CLIENT_PIB=pib-memory:", "NDN_CLIENT_TPM=tpm-memory:")
			s := l.summary("up", "--allow-commands", "--set", "forwarder="+forwarder, l.write("tools.yaml", lightLoad+`
duration: 6s
applications:
  - {name: server, at: 3, background: true, command: ndnpingserver /far}
  - {name: serve, at: 3, background: true, command: seq 50000 | ndnserve /numbers}
  - {name: ping, at: 0, start: 2s, command: ndnping -c 3 -i 100 /far}
  - {name: get, at: 0, start: 2s, command: 'test "$(ndnget /numbers)" = "$(seq 50000)"'}
  - {name: status, at: 1, start: 2s, command: nfdc status report}
`))
			if len(s.Applications) != 5 ||
				slices.ContainsFunc(s.Applications, func(a results.Application) bool { return a.Failure != "" }) {
				t.Errorf("the applications were %+v", s.Applications)
			}
		})
	}
}
