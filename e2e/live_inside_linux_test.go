package e2e

import (
	"bytes"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"testbed/emulate"
	"testbed/node/wire"
)

func TestLiveFetchSaysWhoAnsweredAndWhy(t *testing.T) {
	l := newLab(t)
	l.up("line:4", "--scheme", "lce", "--set", "producers.at=[3]")
	for _, c := range []struct{ from, want string }{
		{"1", "from_producer by 3 over 2 hops, by way of [1 2 3]"},
		{"0", "hit by 1 over 1 hops, by way of [0 1]"},
	} {
		f := l.fetch(c.from, "7")
		got := fmt.Sprint(f.Outcome, " by ", f.By, " over ", f.Hops, " hops, by way of ", f.Path)
		if got != c.want || f.Why == "" {
			t.Errorf("from %s: %s, want %s", c.from, got, c.want)
		}
	}
	r := l.inspect("1")
	if !slices.Equal(r.Cache, []string{"/testbed/content/00000007/seg=0"}) ||
		r.Counters != (emulate.Counters{Lookups: 2, Hits: 1}) || !slices.Equal(r.Faces[1].Toward, []string{"2", "3"}) {
		t.Errorf("node 1 holds %+v", r)
	}
	l.refused(1, []string{"no Data"}, "fetch", "lab", "0", "/nobody/serves/this")
}

func TestLiveNodeNamesResolve(t *testing.T) {
	l := newLab(t)
	l.needs("getent")
	l.up(l.write("names.yaml", `topology:
  nodes: [{id: 7, label: Oslo}, {id: edge, label: Twin}, {id: n8, label: Twin}, {id: "São Paulo"}]
  links: [[7, edge], [edge, n8], [n8, "São Paulo"]]`))
	for name, node := range map[string]string{
		"n7": "7", "oslo": "Oslo", "edge": "edge", "n8": "n8", "node3": "São Paulo",
	} {
		if got := l.in("edge", "getent", "hosts", name); strings.Fields(got)[0] != l.inspect(node).Address {
			t.Errorf("%s resolves to %s", name, got)
		}
	}
	if hosts := l.in("7", "cat", "/etc/hosts"); strings.Contains(hosts, "Twin") {
		t.Errorf("a label of two nodes resolves:\n%s", hosts)
	}
}

func TestLiveCaptureOpensInTsharkWithAFrameForEachPacket(t *testing.T) {
	const fields = " -n -T fields -e ip.src -e udp.dstport -e frame.len"
	l := newLab(t)
	l.needs("tshark")
	l.up("line:3", "--scheme", "no-cache", "--set", "consumers.at=[0]", "--set", "producers.at=[2]",
		"--set", "warmup=0s", "--set", "workload.rate=400")
	toFile := l.background(l.command("capture", "lab", "0", "1", "-w", "link.pcapng"), "capturing")
	toPipe := l.background(l.shell("testbed capture lab 1 0 -w - | tshark -r -"+fields+" >piped"), "capturing")
	l.run("run", "lab", "--duration", "300ms")
	var packets, size int64
	for _, node := range []string{"0", "1"} {
		face := l.inspect(node).Faces[0]
		packets, size = packets+face.Packets, size+face.Bytes
	}
	interrupted := toFile.end(syscall.SIGINT)
	l.run("down", "lab")
	if interrupted != 0 || toPipe.end(0) != 0 {
		t.Errorf("ended by Ctrl-C: %s; by down: %s", &toFile.said, &toPipe.said)
	}
	for _, text := range []string{l.script("tshark -r link.pcapng" + fields), l.read("piped")} {
		var frames, total int64
		for line := range strings.Lines(text) {
			words := strings.Fields(line)
			if length, err := strconv.ParseInt(words[len(words)-1], 10, 64); err == nil && words[1] == "6363" {
				frames, total = frames+1, total+length
			}
		}
		if frames != packets || total != size || packets < 100 {
			t.Errorf("the routers sent %d packets of %d bytes, and tshark finds %d of %d", packets, size, frames, total)
		}
	}
}

func (l *lab) scrape(url string) map[string]float64 {
	l.t.Helper()
	response, err := (&http.Client{Timeout: 30 * time.Second}).Get(url)
	l.check(err)
	defer response.Body.Close()
	page, err := io.ReadAll(response.Body)
	l.check(err)
	samples := map[string]float64{}
	for line := range strings.Lines(string(page)) {
		if at := strings.LastIndex(line, " "); line[0] != '#' {
			samples[line[:at]], err = strconv.ParseFloat(strings.TrimSpace(line[at:]), 64)
			l.check(err)
		}
	}
	return samples
}

// listens reports whether a process holds a TCP socket of this test's network.
func listens(t *testing.T, pid int) bool {
	table, err := os.ReadFile("/proc/self/net/tcp")
	if err != nil {
		t.Fatal(err)
	}
	descriptors, _ := filepath.Glob(fmt.Sprintf("/proc/%d/fd/*", pid))
	return slices.ContainsFunc(descriptors, func(path string) bool {
		target, _ := os.Readlink(path)
		inode, isSocket := strings.CutPrefix(strings.TrimSuffix(target, "]"), "socket:[")
		return isSocket && bytes.Contains(table, []byte(" "+inode+" "))
	})
}

func TestLiveMetricsAreOnLoopbackAndOffByDefault(t *testing.T) {
	l := newLab(t)
	if url := l.up("line:2").Metrics; url != "" || listens(t, l.only("__supervise")) {
		t.Errorf("without --metrics the supervisor listens, at %q", url)
	}
	l.run("down", "lab")
	l.awaitNoProcess()
	url := l.up(l.write("odd.yaml", `topology: {nodes: [a, 'q"\'], links: [[a, 'q"\']]}`), "--metrics", "0",
		"--scheme", "lce", "--set", "workload.rate=50").Metrics
	port, onLoopback := strings.CutPrefix(strings.TrimSuffix(url, "/metrics"), "http://127.0.0.1:")
	if !onLoopback || !listens(t, l.only("__supervise")) {
		t.Fatalf("metrics are at %q", url)
	}
	l.refused(2, []string{"another port"}, "up", "line:2", "--detach", "--name", "second", "--metrics", port)
	s := l.summary("run", "lab", "--set", "warmup=0s", "--duration", "500ms")
	l.run("link", "lab", "a", `q"\`, "--down")
	samples := l.scrape(url)
	for name, want := range map[string]int64{
		`testbed_requests_total{outcome="hit"}`:           s.Hits,
		`testbed_requests_total{outcome="from_producer"}`: s.FromProducer,
		`testbed_cache_hits_total{node="a"}`:              l.inspect("a").Counters.Hits,
		`testbed_link_up{a="a",b="q\"\\"}`:                0,
		`testbed_running{scheme="lce"}`:                   0,
	} {
		if got, found := samples[name]; !found || got != float64(want) || s.Hits == 0 {
			t.Errorf("want %s %d in %v", name, want, samples)
		}
	}
	if l.states() != "lab idle" {
		t.Errorf("ps lists %q", l.states())
	}
}

// socketApp is the least of NDN applications.
type socketApp struct {
	*lab
	net.Conn
	unread []byte
}

func (l *lab) connect(node string) *socketApp {
	conn, err := net.Dial("unix",
		strings.TrimPrefix(strings.TrimSpace(l.in(node, "printenv", "NDN_CLIENT_TRANSPORT")), "unix://"))
	l.check(err)
	l.check(conn.SetDeadline(time.Now().Add(time.Minute)))
	l.t.Cleanup(func() { _ = conn.Close() })
	return &socketApp{lab: l, Conn: conn}
}

func (a *socketApp) send(frame []byte) {
	_, err := a.Write(frame)
	a.check(err)
}

func (a *socketApp) ask(name wire.Name) {
	var in wire.Packet
	in.SetInterest(name, rand.Uint32(), 30*time.Second)
	a.send(in.Bytes)
}

func (a *socketApp) receive() (p wire.Packet) {
	for buffer := make([]byte, 1<<16); ; {
		if typ, _, rest := wire.Cut(a.unread); typ != 0 {
			_, err := new(wire.Decoder).Decode(a.unread[:len(a.unread)-len(rest)], &p)
			a.check(err)
			a.unread = rest
			return p
		}
		n, err := a.Read(buffer)
		a.check(err)
		a.unread = append(a.unread, buffer[:n]...)
	}
}

func (l *lab) awaitPrefixes(node string, count int) {
	l.t.Helper()
	waitFor(l.t, fmt.Sprint(count, " prefixes"), func() bool { return len(l.inspect(node).Prefixes) == count })
}

func TestLiveApplicationsCarryLargeSegmentsAndSurviveOversizedOnes(t *testing.T) {
	l := newLab(t)
	url := l.up("line:4", "--scheme", "hr-symmetric", "--metrics", "0").Metrics
	producer, consumer := l.connect("3"), l.connect("0")
	command, err := wire.ParseName("/localhost/nfd/rib/register/%68%05%07%03%08%01a") // the prefix /a
	l.check(err)
	producer.ask(command)
	producer.receive()
	l.awaitPrefixes("0", 1)
	exchange := func(name wire.Name) {
		t.Helper()
		consumer.ask(name)
		var data wire.Packet
		in := producer.receive()
		data.SetData(in.Name(), bytes.Repeat([]byte("segment "), 1000), time.Second)
		producer.send(data.Bytes)
		if got := consumer.receive(); !bytes.Equal(got.Bytes, data.Bytes) {
			t.Fatalf("%s: sent %d bytes, and got %d with %+v", name, len(data.Bytes), len(got.Bytes), got.Header)
		}
	}
	producer.send(wire.Append(nil, int(wire.Data), make([]byte, 100_000)))
	producer.send(wire.Append(nil, int(wire.Data), []byte("no packet")))
	exchange(wire.Name("\x08\x01a\x08\x011"))
	samples := l.scrape(url)
	if samples[`testbed_router_drops_total{cause="oversized"}`] != 1 ||
		samples[`testbed_router_drops_total{cause="malformed"}`] != 1 {
		t.Errorf("want one oversized and one malformed packet in %v", samples)
	}
	// faces and prefixes outlast the routers
	l.run("run", "lab", "--scheme", "lcd", "--set", "warmup=0s", "--duration", "10ms")
	exchange(wire.Name("\x08\x01a\x08\x012"))
	l.check(producer.Close())
	l.awaitPrefixes("0", 0)
}

func TestLiveNdndToolsWorkUnmodified(t *testing.T) {
	file := make([]byte, 10_000_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(file)
	for _, scheme := range []string{"lce", "hr-symmetric"} {
		t.Run(scheme, func(t *testing.T) {
			l := newOwnLab(t) // another user may not be able to run it
			l.needs("ndnd")
			l.write("file", string(file))
			l.up("abilene", "--scheme", scheme, "--set", "cache.size=2000", "--set", "links.delay=1ms")
			l.background(l.command("exec", "lab", "New York", "ndnd", "pingserver", "/ny"), "")
			put := l.background(l.shell("exec testbed exec lab 'New York' ndnd put /file <file"), "")
			l.awaitPrefixes("Seattle", 2)
			text := l.in("Seattle", "ndnd", "ping", "/ny", "-c", "3", "-i", "50")
			if strings.Count(text, "content from /ny") != 3 {
				t.Errorf("ping:\n%s", text)
			}
			first := l.try("exec", "lab", "Seattle", "ndnd", "cat", "/file")
			if first.stdout != string(file) {
				t.Fatalf("cat gave %d bytes that are not the file: %s", len(first.stdout), first.stderr)
			}
			// A producer that is stopped keeps its prefix and answers nothing, so only caches can.
			l.check(put.Process.Signal(syscall.SIGTSTP))
			waitFor(t, "the producer to stop", func() bool { return isStopped(put.Process.Pid) })
			version := strings.Fields(first.stderr[strings.Index(first.stderr, "/file/v="):])[0]
			if second := l.try("exec", "lab", "Seattle", "ndnd", "cat", version); second.stdout != string(file) {
				t.Errorf("the caches gave %d bytes that are not the file: %s", len(second.stdout), second.stderr)
			}
		})
	}
}
