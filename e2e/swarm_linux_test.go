package e2e

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"testbed/results"
)

// endlessSplit is a light run on all hosts that lasts until something ends it.
var endlessSplit = []string{
	"up", "abilene", "--runtime", "swarm", "--scheme", "lce", "--set", "warmup=0s", "--duration", "4m", "--json",
	"--out", "out",
}

const progressLine = "requests  hit rate"

// It comes first, while the workers have no image. It also goes through a Docker context.
func TestSwarmWithoutARegistry(t *testing.T) {
	u := newSwarmUser(t)
	for host := 2; host <= 3; host++ {
		u.docker(host, "image", "prune", "--all", "--force")
	}
	config := t.TempDir()
	u.tool("docker", "--config", config, "context", "create", "lab", "--docker", "host="+u.socket(1))
	u.env = append(u.env, "TESTBED_REGISTRY=", "DOCKER_HOST=", "DOCKER_CONFIG="+config, "DOCKER_CONTEXT=lab")
	args := []string{
		"up", "smoke", "--runtime", "swarm", "--set", "expect={}", "--set", "warmup=0s", "--duration", "500ms",
		"--set", "swarm.hosts=2",
	}

	o := u.try(args...)
	_, advice, _ := strings.Cut(o.stderr, "docker save ")
	if o.status != 1 || advice == "" || !strings.Contains(o.stderr, "TESTBED_REGISTRY") {
		t.Fatalf("status %d:\n%s", o.status, o.stderr)
	}
	u.checkManagerIsClean()
	archive := u.dir + "/image.tar"
	u.docker(1, "save", "--output", archive, strings.Fields(advice)[0])
	for host := 2; host <= 3; host++ {
		u.docker(host, "load", "--input", archive)
	}
	s := u.summary(args...)
	if notes := strings.Join(s.Notes, "\n"); s.Requests == 0 || s.Failed > 0 || strings.Count(notes, " on host") != 2 {
		t.Errorf("on two hosts: %+v", s)
	}
	for host := 2; host <= 3; host++ {
		u.await("no container", func() bool { return u.docker(host, "ps", "--all", "--quiet") == "" })
		u.docker(host, "image", "prune", "--all", "--force") // the next test must pull it
	}
}

func TestSwarmInterouteAgreesWithVirtual(t *testing.T) {
	u := newSwarmUser(t)
	args := shortMainJob("--scheme", "popdcn-static")
	virtual := u.virtual(args[1:]...)
	expectAgreement(t, virtual, func() results.Summary {
		// Three hosts share this machine's cores.
		s := u.summary(append(args, "--runtime", "swarm", "--set", "time_scale=3")...)
		t.Logf("hit rate %.4f, %.3f hops, %.2f ms, %s; virtual: %.4f, %.3f, %.2f ms",
			s.HitRate, s.MeanHops, s.Latency.Mean, s.Fidelity.Verdict, virtual.HitRate, virtual.MeanHops,
			virtual.Latency.Mean)
		if hosts := strings.Count(strings.Join(s.Notes, "\n"), " on host"); hosts != 3 {
			t.Errorf("the map is on %d hosts", hosts)
		}
		own := s.Latency.Mean * (1 - s.Fidelity.LatencyError)
		if s.Latency.Mean < 0.98*virtual.Latency.Mean || own > 1.1*virtual.Latency.Mean {
			t.Errorf("%.1f ms, or %.1f ms without what the hosts say that they added", s.Latency.Mean, own)
		}
		return s
	})
}

// Each node has a host, so both links are cut. Each consumer fetches five
// contents of 50 chunks, all chunks at once.
const cutLinks = `
topology:
  links:
    - {a: far, b: source, delay: 40ms, rate: 1Gbit}
    - {a: slow, b: source, delay: 5ms, rate: 1Mbit}
links: {queue: 2s}
producers: {at: source}
consumers: {at: [far, slow]}
catalog: {chunks: 50, chunk_size: 1000}
workload: {trace: trace.csv, timeout: 5s}
scheme: no-cache
output: {requests: true}
warmup: 0s
`

// latencies returns a consumer's, in ms, in order for each content.
func (u *user) latencies(dir, consumer string) map[string][]float64 {
	rows, err := csv.NewReader(strings.NewReader(u.read(dir + "/requests.csv"))).ReadAll()
	if err != nil {
		u.t.Fatal(err)
	}
	all := map[string][]float64{}
	for _, row := range rows[1:] {
		if ms, err := strconv.ParseFloat(row[7], 64); err == nil && row[1] == consumer {
			all[row[2]] = append(all[row[2]], ms)
			slices.Sort(all[row[2]])
		}
	}
	return all
}

// goodput returns the kbit/s at which the chunks of a consumer's median content came.
func (u *user) goodput(dir, consumer string) float64 {
	const afterBurst, chunkBits = 10, 8000 // the first frames find the bucket full
	var rates []float64
	for _, ms := range u.latencies(dir, consumer) {
		ms = ms[afterBurst:]
		rates = append(rates, float64(len(ms)-1)*chunkBits/(ms[len(ms)-1]-ms[0]))
	}
	slices.Sort(rates)
	return rates[len(rates)/2]
}

func TestSwarmCutLinksKeepDelayAndRate(t *testing.T) {
	u := newSwarmUser(t)
	trace := "time,consumer,content\n"
	for i := range 5 {
		trace += fmt.Sprintf("%.1f,far,f%d\n%.1f,slow,s%[2]d\n", 0.6*float64(i), i, 0.6*float64(i)+0.1)
	}
	u.write("trace.csv", trace)
	u.write("cut.yaml", cutLinks)
	u.virtual("cut.yaml", "--out", "exact")
	exact := u.goodput("exact", "slow")
	if exact < 850 || exact > 960 {
		t.Fatalf("headers leave %.0f of 1000 kbit/s", exact)
	}
	bestOf(t, 2, func() error {
		s := u.summary("up", "cut.yaml", "--runtime", "swarm", "--out", "out")
		if s.Requests != 500 || s.Failed > 0 || !strings.Contains(strings.Join(s.Notes, "\n"), "2 of 2 links are cut") {
			t.Fatalf("%+v", s)
		}
		trip, rate := math.Inf(1), u.goodput("out", "slow")
		for _, ms := range u.latencies("out", "far") {
			trip = min(trip, ms[0])
		}
		t.Logf("a round trip of 80 ms took %.2f ms; %.0f kbit/s of content crossed, of %.0f", trip, rate, exact)
		if trip < 79.9 || trip > 82 || math.Abs(rate/exact-1) > 0.05 {
			return unlessGood(t, s, fmt.Errorf("%.2f ms and %.0f kbit/s", trip, rate))
		}
		return nil
	})
}

func TestSwarmLosingAHostEndsASplitRun(t *testing.T) {
	u := newSwarmUser(t)
	run := u.background(endlessSplit...)
	run.awaitSaying(progressLine)
	u.host("unplug", 2) // silence is harder to notice than a closed connection
	o := run.wait()
	u.checkManagerIsClean()
	u.host("plug", 2)
	u.awaitThreeHosts()

	s := decode[results.Summary](t, u.read("out/summary.json"))
	if o.status != 1 || strings.Count(o.stderr, "swarm host host2 was lost") != 1 {
		t.Errorf("status %d:\n%s", o.status, o.stderr)
	}
	f := s.Fidelity
	if !s.Partial || s.Requests == 0 || s.KernelPackets == 0 || f.Verdict != results.Degraded ||
		!strings.Contains(strings.Join(f.Reasons, "\n"), "host2 was lost") {
		t.Errorf("the partial results: %+v", s)
	}
}

func TestSwarmInterruptionsLeaveNothing(t *testing.T) {
	u := newSwarmUser(t)
	hasService := func() bool { return u.docker(1, "service", "ls", "--quiet") != "" }

	starting := u.background(endlessSplit...)
	starting.await("its service", hasService)
	if o := starting.end(os.Interrupt); o.status != 130 {
		t.Errorf("Ctrl-C in the set-up: status %d\n%s", o.status, o.stderr)
	}
	u.checkManagerIsClean()

	killed := u.background(endlessSplit...)
	killed.await("its service", hasService)
	killed.end(os.Kill)

	next := u.background(endlessSplit...)
	next.awaitSaying("removing what an earlier run left")
	next.awaitSaying(progressLine)
	ports := u.docker(1, "service", "ls", "--format", "{{.Ports}}") + u.docker(1, "ps", "--format", "{{.Ports}}")
	if ports != "" {
		t.Errorf("ports are published: %s", ports)
	}
	second := u.background("up", "smoke", "--runtime", "swarm")
	second.awaitSaying("waiting for the swarm")
	if o := second.end(os.Interrupt); o.status != 130 || !hasService() {
		t.Errorf("Ctrl-C while waiting: status %d, and the swarm has %q\n%s", o.status, u.objects(), o.stderr)
	}
	o := next.end(os.Interrupt)
	if s := decode[results.Summary](t, o.stdout); o.status != 130 || !s.Partial || s.Requests == 0 {
		t.Errorf("Ctrl-C in the run: status %d, %+v\n%s", o.status, s, o.stderr)
	}
}

func TestSwarmRefusals(t *testing.T) {
	u := newSwarmUser(t)
	split, sweep := []string{"up", "smoke", "--runtime", "swarm"},
		[]string{"compare", "smoke", "--swarm", "--repeat", "6"}
	u.refused(2, []string{"3 usable hosts, not 4"}, append(split, "--set", "swarm.hosts=4")...)
	u.refused(2, []string{"one process on each host"}, append(split, "--set", "processes=per-node")...)
	u.refused(2, []string{"cannot stay up"}, append(split, "--detach")...)
	u.refused(2, []string{"leave out --swarm"}, append(sweep, "--runtime", "docker")...)
	o := u.try(append(sweep, "--set", "swarm.registry=https://x")...)
	if o.status != 2 || strings.Count(o.stderr, "names no registry") != 1 {
		t.Errorf("a bad registry: status %d\n%s", o.status, o.stderr)
	}

	u.env = append(u.env, "DOCKER_HOST="+u.socket(3))
	u.refused(1, []string{"is a worker"}, split...)
	id := u.docker(3, "info", "--format", "{{.Swarm.NodeID}}")
	u.docker(3, "swarm", "leave")
	state := func() string {
		return u.docker(3, "info", "--format", "{{.Swarm.LocalNodeState}} {{.Images}} {{.Containers}}")
	}
	before := state()
	for _, args := range [][]string{split, sweep} {
		u.refused(1, []string{"in no working swarm", "docker swarm init"}, args...)
	}
	if after := state(); after != before || !strings.HasPrefix(after, "inactive") {
		t.Errorf("the daemon was %q, and is %q", before, after)
	}
	u.docker(1, "node", "rm", "--force", id)
	u.docker(3, "swarm", "join", "--token", u.docker(1, "swarm", "join-token", "--quiet", "worker"),
		u.docker(1, "info", "--format", "{{.Swarm.NodeAddr}}"))
	u.awaitThreeHosts()
}
