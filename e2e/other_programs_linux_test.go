package e2e

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"testbed/emulate"
	"testbed/results"
)

// figureIn returns the number that a pattern finds in an application's output.
func figureIn(t *testing.T, run *results.Run, log, pattern string) float64 {
	t.Helper()
	output := run.Logs["applications/"+log+".log"]
	found := regexp.MustCompile(pattern).FindSubmatch(output)
	if found == nil {
		t.Fatalf("no %s in:\n%s", pattern, output)
	}
	figure, _ := strconv.ParseFloat(string(found[1]), 64)
	return figure
}

// Each program has a link to itself, so that ping waits in no queue. TCP's first second is left out.
const idleLinks = `
topology: line:3
scheme: no-cache
links: {rate: %dMbit, delay: 10ms, queue: 100ms}
workload: {rate: 0}
duration: 4500ms
applications:
  - {name: server, at: 0, background: true, command: iperf3 -s}
  - {name: bulk, at: 1, start: 300ms, background: true, command: iperf3 -c n0 -O 1 -t 2 -l 1448 -f k --forceflush}
  - {name: ping, at: 1, start: 300ms, command: ping -c 12 -i 0.2 -q n2}
`

func TestIperfAndPingSeeTheLinkOrTheRunIsDegraded(t *testing.T) {
	for _, megabits := range []int{1, 10, 100} {
		t.Run(fmt.Sprint(megabits, "Mbit"), func(t *testing.T) {
			l := newLab(t)
			l.needs("iperf3", "ping")
			scenario := l.write("idle.yaml", fmt.Sprintf(idleLinks, megabits))
			wantKbit, wantMs := float64(megabits)*1000*1448/1514, 2*(10+98*8/float64(1000*megabits))
			const tries = 3
			var run *results.Run
			for range tries {
				l.run("up", scenario, "--allow-commands", "--out", "out")
				run = l.results("out")
				if run.Summary.Fidelity.Verdict == results.Good {
					break
				}
				t.Log(run.Summary.Fidelity.Reasons)
				skipIfCrowded(t, run.Summary)
			}
			kbit := figureIn(t, run, "bulk-1", `([\d.]+) Kbits/sec +receiver`)
			ms := figureIn(t, run, "ping-1", `= [\d.]+/([\d.]+)/`)
			f := run.Summary.Fidelity
			t.Logf("iperf3 %.0f kbit/s of %.0f; ping %.2f ms for %.2f; the host added %.1f%%",
				kbit, wantKbit, ms, wantMs, 100**f.OtherLatencyError)
			if f.Verdict != results.Good || math.Abs(kbit/wantKbit-1) > 0.05 || math.Abs(ms/wantMs-1) > 0.05 {
				t.Errorf("want a good run within 5%%, and it is %+v", f)
			}
			if carried := float64(run.Links[0].OtherBytes); run.Summary.Bytes != 0 || carried < 2*kbit*1000/8 {
				t.Errorf("the links carried %+v", run.Links)
			}
		})
	}
}

func TestLatePingsDegradeARunWithNoRequests(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.needs("ping")
	command := l.command("up", "--allow-commands", "--json", l.write("late.yaml", `
topology: line:3
scheme: lce
consumers: {at: []}
duration: 2s
applications: [{name: ping, at: 0, background: true, command: ping -i 0.2 n2}]
expect: {latency_ms.p99: "< 20"}
`))
	wait := l.start(command)
	supervisor := supervisorOf(t, command)
	for i := 0; i < 500 && running(supervisor); i++ {
		_ = syscall.Kill(supervisor, syscall.SIGSTOP)
		time.Sleep(20 * time.Millisecond)
		_ = syscall.Kill(supervisor, syscall.SIGCONT)
		time.Sleep(10 * time.Millisecond)
	}
	o := wait()
	s := decode[results.Summary](t, o.stdout)
	if s.Fidelity.Verdict != results.Degraded || !strings.Contains(fmt.Sprint(s.Fidelity.Reasons), "ICMP") {
		t.Errorf("the verdict is %+v", s.Fidelity)
	}
	if o.status != 1 || s.Requests != 0 || s.SettleSeconds != 0 || len(s.Warnings) > 0 ||
		!strings.Contains(o.stdout, `"hit_rate": null`) {
		t.Errorf("status %d, and %s", o.status, o.stdout)
	}
}

func TestCongestionByAnotherProgramIsBlamedOnIt(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.needs("iperf3")
	l.run("up", "--allow-commands", "--out", "out", l.write("cross.yaml", `
topology: line:2
scheme: no-cache
links: {rate: 5Mbit, delay: 20ms, queue: 50ms}
consumers: 0
producers: 1
catalog: {chunk_size: 200}
workload: {rate: 20, retries: 0}
warmup: 1500ms
duration: 2s
applications:
  - {name: server, at: 0, background: true, command: iperf3 -s}
  - {name: flood, at: 1, start: 500ms, background: true, command: iperf3 -c n0 -t 30 -u -b 7M -l 1448}
`))
	run := l.results("out")
	s := run.Summary
	found := regexp.MustCompile(`refused ([\d.]+)% of its packets from node 1; other programs sent 9\d%`).
		FindStringSubmatch(fmt.Sprint(s.Warnings))
	var refused float64
	if found != nil {
		refused, _ = strconv.ParseFloat(found[1], 64)
	}
	const wantRefused, capacity = 100 * (1 - 5/(7*1490/1448.0)), 2 * 5e6 / 8
	if math.Abs(refused-wantRefused) > 4 || strings.Contains(fmt.Sprint(s.Warnings), "lower workload.rate") ||
		math.Abs(float64(run.Links[0].Load())/capacity-1) > 0.05 || *s.OtherBytes != run.Links[0].OtherBytes {
		skipIfCrowded(t, s)
		t.Errorf("the link carried %+v, with the warnings %v", run.Links[0], s.Warnings)
	}
}

func TestLiveLinkChangesAreRepeatedByTheSavedScenario(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	l.up("ring:4", "--scheme", "no-cache", "--set", "warmup=0s", "--set", "consumers=0", "--set", "producers=1",
		"--set", "catalog.chunks=64")
	link := func(flags ...string) emulate.LinkState {
		return decode[emulate.LinkState](t, l.run(append([]string{"link", "lab", "2", "3", "--json"}, flags...)...))
	}
	if state := link("--rate", "1Mbit"); state.QueueMs != 1000 {
		t.Errorf("at 1 Mbit/s the queue is %+v", state)
	}
	if state := link("--queue", "20 packets", "--rate", "1Gbit", "--delay", "100ms"); state.QueuePackets != 20 {
		t.Errorf("the queue is %+v", state)
	}
	link("--queue", "30ms")
	l.run("link", "lab", "0", "1", "--down")
	first := l.summary("run", "lab", "--duration", "1s", "--out", "out")
	again := l.summary("up", filepath.Join("out", results.ScenarioFile), "--runtime", "virtual")
	if first.MeanHops != 3 || again.MeanHops != 3 || again.Latency.Mean < 200 || again.Requests != first.Requests ||
		!strings.Contains(l.read("out/"+results.ScenarioFile), "queue: 30ms") {
		t.Errorf("the run gave\n%+v\nand its scenario\n%+v", first, again)
	}
}

func TestDetachStartsTheApplications(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	scenario := l.write("apps.yaml", `
topology: line:2
settle: 1h
applications:
  - {name: server, at: 1, background: true, command: 'echo serving in $TESTBED_NODE; exec sleep 600'}
  - {name: wrong, at: 0, command: exit 7}
`)
	l.refused(2, []string{"--allow-commands"}, "up", scenario, "--detach")
	folder := l.up(scenario, "--allow-commands").Folder
	for log, want := range map[string]string{"1/server.log": "serving in 1", "0/wrong.log": "exited with status 7"} {
		waitFor(t, want, func() bool {
			text, _ := os.ReadFile(filepath.Join(folder, "nodes", log))
			return strings.Contains(string(text), want)
		})
	}
	l.run("run", "lab", "--allow-commands", "--duration", "200ms", "--set", "settle=0s",
		"--set", "applications[1].command=true")
	l.run("down", "lab")
	l.awaitNoProcess()
}

func dockerDetachStartsTheApplications(t *testing.T, u *dockerUser) {
	u.detach("lab", "line:2", "--set", fmt.Sprintf("containers=[{at: 0, image: %q}]", u.host.busybox(t)),
		"--set", "applications=[{name: server, at: 0, background: true, command: 'echo serving; sleep 600'}]")
	waitFor(t, "the application's output", func() bool {
		return u.try("exec", "lab", "0", "--", "cat", "/run/nfd/server.log").stdout == "serving\n"
	})
}

func TestNdndTakesACacheBeyondSixteenBits(t *testing.T) {
	t.Parallel()
	l := newOwnLab(t)
	l.needs("ndnd")
	l.up(l.write("light.yaml", lightLoad), "--set", "forwarder={name: ndnd, at: 1}", "--set", "cache.size=65536")
	if info := l.in("1", "ndnd", "fw", "cs-info"); !strings.Contains(info, "65536") {
		t.Errorf("ndnd says:\n%s", info)
	}
}
