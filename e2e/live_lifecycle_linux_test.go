package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"

	"testbed/results"
)

// detachDaemon leaves a process in a node that has no parent, terminal or files.
func (l *lab) detachDaemon(node string) {
	l.t.Helper()
	l.in(node, "sh", "-c", "setsid sleep 300 </dev/null >/dev/null 2>&1 &")
}

func TestLiveFiftyCyclesLeaveNothing(t *testing.T) {
	l, before := newLab(t), hostNetwork(t)
	for cycle := range 50 {
		l.up("line:3")
		l.detachDaemon("1")
		// Processes alone hold the namespaces, and with them every link and mount.
		var held []int
		waitFor(t, "a supervisor, a keeper and a daemon", func() bool { held = l.processes(""); return len(held) == 3 })
		l.run("down", "lab")
		waitFor(t, fmt.Sprint("the processes of cycle ", cycle), func() bool {
			return !slices.ContainsFunc(held, running)
		})
	}
	left, err := os.ReadDir(l.state)
	if after := hostNetwork(t); err != nil || len(left) > 0 || len(l.processes("")) > 0 || after != before {
		t.Errorf("left are the files %v (%v) and the processes %v; the host had\n%s\nand has\n%s",
			left, err, l.processes(""), before, after)
	}
}

func TestLiveCommandsLeaveNothingInTheSupervisor(t *testing.T) {
	l := newLab(t)
	l.up("line:3", "--set", "links.delay=1ms")
	supervisor := l.only("__supervise")
	type held struct {
		descriptors, mounts int
		children            string
	}
	holdings := func() held {
		descriptors, err := os.ReadDir(fmt.Sprintf("/proc/%d/fd", supervisor))
		mounts, failure := os.ReadFile(fmt.Sprintf("/proc/%d/mounts", supervisor))
		l.check(err, failure)
		return held{len(descriptors), strings.Count(string(mounts), "\n"), fmt.Sprint(descendants(supervisor))}
	}
	use := func() {
		l.in("0", "true")
		l.try("exec", "lab", "0", "no-such-program")
		l.run("fetch", "lab", "0", "1")
		l.run("link", "lab", "0", "1", "--rate", "1Gbit")
		l.run("run", "lab", "--duration", "10ms", "--set", "warmup=0s", "--out", "out")
		l.background(l.command("capture", "lab", "0", "1", "-w", "killed.pcapng"), "capturing").end(syscall.SIGKILL)
		l.background(l.command("exec", "lab", "0", "sh", "-c", "echo in; exec sleep 300"), "in").end(syscall.SIGKILL)
	}
	use()
	waitFor(t, "the killed command to end", func() bool { return len(descendants(supervisor)) == 1 })
	// The first count may include a few descriptors that are about to close. A leak grows by more.
	before := holdings()
	for range 6 {
		use()
	}
	waitFor(t, fmt.Sprintf("the supervisor to hold no more than %+v", before), func() bool {
		after := holdings()
		return after.descriptors <= before.descriptors && after.mounts == before.mounts &&
			after.children == before.children
	})
}

func TestLiveDownSparesOtherNetworks(t *testing.T) {
	l := newLab(t)
	l.up("line:2")
	l.run("up", "line:2", "--detach", "--name", "lab2")
	l.refused(2, []string{"up already", "--name"}, "up", "line:3", "--detach", "--name", "lab")
	l.refused(2, []string{"lab, lab2"}, "down")
	inNode := l.background(l.command("exec", "lab", "0", "sh", "-c", "echo in; exec sleep 300"), "in")
	l.run("down", "lab2")
	l.run("down", "lab2")
	if f := l.fetch("0", "0"); l.states() != "lab idle" || !f.Answered() || !running(inNode.Process.Pid) {
		t.Errorf("ps lists %q, and a fetch gives %+v", l.states(), f)
	}
	l.run("down", "lab")
	if inNode.end(0) == 0 {
		t.Error("a command that down ended claims success")
	}
}

func TestLiveKilledSupervisorIsDeadAndBlocksNothing(t *testing.T) {
	l := newLab(t)
	kill := func() {
		l.detachDaemon("0")
		l.check(syscall.Kill(l.only("__supervise"), syscall.SIGKILL))
		l.awaitNoProcess()
	}
	l.up("line:2")
	kill()
	if l.states() != "lab dead" {
		t.Errorf("ps lists %q", l.states())
	}
	l.refused(1, []string{"dead", "testbed down lab"}, "exec", "lab", "0", "true")
	l.up("line:3")
	if l.states() != "lab idle" {
		t.Errorf("in the dead one's place, ps lists %q", l.states())
	}
	kill()
	l.run("down", "lab")
	if l.states() != "" {
		t.Errorf("after down, ps lists %q", l.states())
	}
	l.up("line:2")
	kill()
	l.check(os.Truncate(filepath.Join(l.state, "lab", "network.json"), 5)) // as a power cut might leave it
	if l.states() != "lab dead" || l.up("line:2").State != "idle" {
		t.Errorf("after a damaged record, ps lists %q", l.states())
	}
}

func TestLiveHungSupervisorIsNamedAndTakenDown(t *testing.T) {
	t.Parallel() // it only waits
	l := newLab(t)
	l.up("line:2")
	l.check(syscall.Kill(l.only("__supervise"), syscall.SIGSTOP))
	inspect := l.start(l.command("inspect", "lab", "0"))
	if l.states() != "lab unresponsive" {
		t.Errorf("ps lists %q", l.states())
	}
	if o := inspect(); o.status != 1 || !strings.Contains(o.stderr, "does not answer") {
		t.Errorf("inspect: %+v", o)
	}
	l.run("down", "lab")
	l.awaitNoProcess()
}

func TestLiveNetworkEndsWithItsFolder(t *testing.T) {
	t.Parallel()
	l := newLab(t)
	folder := l.up("line:2").Folder
	l.detachDaemon("0")
	l.check(os.RemoveAll(folder))
	l.awaitNoProcess()
}

func TestLiveNetworkHoldsNothingOfItsShell(t *testing.T) {
	l := newLab(t)
	l.needs("flock")
	l.script(`flock lock testbed up line:2 --detach --name lab; flock --nonblock lock true`)
}

func TestLiveOnlyTheOwnerControlsANetwork(t *testing.T) {
	l := newLab(t)
	l.up("line:2")
	l.check(os.Chmod(l.state, 0o750))
	l.refused(2, []string{"chmod 700"}, "exec", "lab", "0", "true")
	l.check(os.Chmod(l.state, 0o700))
	if info, err := os.Stat(filepath.Join(l.state, "lab", "control.sock")); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the control socket: %v, %v", info, err)
	}
	if l.become == nil {
		t.Skip("the rest takes root, to be a second user")
	}
	other := *l.user
	other.dir, other.become = "/", &syscall.SysProcAttr{
		Credential: &syscall.Credential{Uid: nobodyID - 1, Gid: nobodyID},
	}
	for _, args := range []string{"ps", "down lab", "exec lab 0 true", "link lab 0 1 --down", "run lab"} {
		other.refused(2, []string{"not a folder of yours"}, strings.Fields(args)...)
	}
	if l.states() != "lab idle" {
		t.Errorf("ps lists %q", l.states())
	}
}

func TestLiveRunsAgainAndAgain(t *testing.T) {
	l := newLab(t)
	scenario := []string{
		"smoke", "--set", "expect={}", "--set", "warmup=0s", "--duration", "700ms", "--set", "workload.rate=100",
		"--set", "catalog={contents: 400, chunks: 1}",
	}
	l.up(scenario...)
	for _, flags := range [][]string{
		{"--scheme", "hr-symmetric"},
		{"--scheme", "popdcn:size=4", "--set", "workload.alpha=1.5", "--set", "links.delay=2ms",
			"--set", "time_scale=2"},
		{}, // nothing of the others remains, not even their caches
	} {
		virtual := l.virtual(slices.Concat(scenario, flags)...)
		expectAgreement(t, virtual, func() results.Summary {
			return l.summary(append([]string{"run", "lab"}, flags...)...)
		})
	}
	r := l.inspect("Chicago")
	if r.Scheme != "lce" || len(r.Cache) == 0 || r.Counters.Hits == 0 || r.Faces[0].Link.Delay.String() != "5ms" {
		t.Errorf("after the runs: %+v", r)
	}
	l.refused(2, []string{"new network"}, "run", "lab", "--set", "topology=ring:11")
	l.refused(2, []string{"new network"}, "run", "lab", "--runtime", "virtual")
}

func TestLiveNetworkOutlastsARunThatIsCutShort(t *testing.T) {
	l := newLab(t)
	l.up("line:3", "--scheme", "lce", "--set", "warmup=0s", "--set", "workload.rate=20")
	for signal, status := range map[syscall.Signal]int{syscall.SIGINT: 130, syscall.SIGKILL: -1} {
		run := l.background(l.command("run", "lab", "--duration", "5m",
			"--set", "events=[{at: 0s, node: 1, state: down}]"), "")
		waitFor(t, "the router to fail", func() bool { return !l.inspect("1").Up })
		if signal == syscall.SIGINT {
			l.refused(1, []string{"another run"}, "run", "lab")
		}
		if state, got := l.states(), run.end(signal); state != "lab running" || got != status {
			t.Errorf("%v: ps listed %q, and the run ended with %d: %s", signal, state, got, &run.said)
		}
		waitFor(t, "the network to rest", func() bool { return l.states() == "lab idle" })
	}
	if s := l.summary("run", "lab", "--duration", "500ms"); s.Requests == 0 || s.Failed > 0 {
		t.Errorf("the next run: %d of %d requests failed", s.Failed, s.Requests)
	}
}

func TestLiveMistakesAreRefused(t *testing.T) {
	l := newLab(t)
	l.refused(2, []string{"--detach --name lab"}, "inspect", "lab", "0")
	l.up("abilene")
	for args, says := range map[string]string{
		"up smoke --name x":                      "--detach",
		"up smoke --detach --name ../x":          "cannot name a network",
		"up smoke --detach --runtime virtual":    "netns",
		"up smoke --detach --metrics 0.0.0.0:80": "127.0.0.1",
		"down ..":                                "cannot name a network",
		"inspect lba 0":                          `"lab"`,
		"exec lab Chicgo true":                   "Chicago",
		"link lab 0 5 --down":                    "neighbours",
		"link lab 0 1 --down --up":               "down",
		"link lab 0 1 --delay 5":                 "5ms",
		"link lab 0 1 --rate 0":                  "1kbit",
		"link lab 0 1 --loss 101%":               "loss",
		"fetch lab 0 video":                      "start with /",
		"fetch lab 0 999999":                     "catalogue",
		"capture lab 0 1 -w no/such/folder":      "no/such/folder",
		"run lab --scheme lec":                   `"lce"`,
	} {
		l.refused(2, []string{says}, strings.Fields(args)...)
	}
	link := l.run("link", "lab", "0", "1")
	if l.states() != "lab idle" || !strings.Contains(link, "up, 1Gbit, delay 5ms, jitter 0s, loss 0%") {
		t.Errorf("ps lists %q, with %s", l.states(), link)
	}
}

func TestLiveNamesAreCompleted(t *testing.T) {
	l := newLab(t)
	l.up("abilene")
	for line, want := range map[string]string{
		"down ":             "lab",
		"exec lab ":         "Seattle",
		"fetch lab ":        "10",
		"link lab Chicago ": "New York",
		"run lab --scheme ": "hr-symmetric",
		"up ":               "interoute",
	} {
		var words []string
		for offer := range strings.Lines(l.run(append([]string{"__complete"}, strings.Split(line, " ")...)...)) {
			words = append(words, strings.FieldsFunc(offer, func(r rune) bool { return r == '\t' || r == '\n' })[0])
		}
		if !slices.Contains(words, want) || (strings.HasPrefix(line, "link") && slices.Contains(words, "Seattle")) {
			t.Errorf("%q is completed with %q", line, words)
		}
	}
	script := l.script("testbed completion bash | tee script | bash -n; cat script")
	if !strings.Contains(script, "__complete") {
		t.Errorf("the script for bash:\n%s", script)
	}
}
