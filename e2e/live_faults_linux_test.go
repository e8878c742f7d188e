package e2e

import (
	"fmt"
	"html"
	"slices"
	"strings"
	"testing"

	"testbed/internal/testenv"
	"testbed/results"
)

func TestOddLabelsWorkAndReachTheResultsUnchanged(t *testing.T) {
	l := newLab(t)
	labels := []string{"São Paulo", "A/B c", "ZÜRICH", strings.Repeat("Long Name ", 5) + "of Sixty é"}
	l.up(l.write("odd.yaml", fmt.Sprintf("topology:\n  nodes: [{id: 0, label: %q}, {id: 1, label: %q}, "+
		"{id: 2, label: %q}, {id: 3, label: %q}]\n  links: [[0, 1], [1, 2], [2, 3]]\n", labels[0], labels[1], labels[2],
		labels[3])))
	l.run("link", "lab", labels[0], labels[1], "--delay", "1ms")
	l.in(labels[3], "true")
	s := l.summary("run", "lab", "--set", "warmup=0s", "--duration", "300ms", "--set", "workload.rate=20",
		"--out", "out")
	if s.Requests == 0 || s.Failed > 0 {
		t.Errorf("%d of %d requests failed", s.Failed, s.Requests)
	}
	table, page := l.read("out/nodes.csv"), html.UnescapeString(l.read("out/report.html"))
	for _, label := range labels {
		if !strings.Contains(table, ","+label+",") || !strings.Contains(page, label) {
			t.Errorf("%q is not in the report, or not in:\n%s", label, table)
		}
	}
}

func TestMapsWithoutCoordinatesGetDelaysByAStatedRuleAndDraw(t *testing.T) {
	l := &lab{user: newUser(t)}
	for file, rule := range map[string]string{
		"Geant2012.graphml": "median delay", "Ai3.graphml": "no link has coordinates",
	} {
		path := testenv.Shared(t, "topologies", "zoo", file)
		s := l.virtual(path, "--set", "links.delay=geo", "--set", "warmup=0s", "--duration", "1s", "--out", "out")
		if !strings.Contains(fmt.Sprint(s.Notes), rule) || s.Failed > 0 || s.Requests == 0 {
			t.Errorf("%s: %d of %d failed, with the notes %q", file, s.Failed, s.Requests, s.Notes)
		}
		for _, link := range l.results("out").Graph.Links {
			if link.Delay == nil || *link.Delay <= 0 {
				t.Errorf("%s: %+v has no delay", file, link)
			}
		}
		l.run("topo", path, "--draw", "map.svg")
		drawing := l.read("map.svg")
		if strings.Count(drawing, "<circle") < s.Nodes || strings.Contains(drawing, "NaN") {
			t.Errorf("%s: %d circles for %d nodes, or one that is nowhere",
				file, strings.Count(drawing, "<circle"), s.Nodes)
		}
	}
}

func TestARunSaysWhatDelaysItsLinksAndNetemIsNeverFaked(t *testing.T) {
	l := newLab(t)
	args := []string{
		"up", "line:2", "--set", "warmup=0s", "--duration", "200ms", "--set", "workload.rate=50",
		"--scheme", "no-cache", "--json",
	}
	o := l.try(args...)
	s := decode[results.Summary](t, o.stdout)
	if !slices.Contains([]string{"netem", "delay-line"}, s.DelayBackend) ||
		!strings.Contains(o.stderr, "by "+s.DelayBackend) || s.Latency.P99 < 9.8 {
		t.Errorf("links of 5 ms by %q give a p99 of %v ms, and it says:\n%s", s.DelayBackend, s.Latency.P99, o.stderr)
	}
	// Without compensation, auto takes netem wherever there is one.
	bare := l.summary(append(args, "--set", "links.compensate=false")...).DelayBackend
	if o := l.try(append(args, "--set", "links.backend=netem")...); (o.status == 0) != (bare == "netem") ||
		!strings.Contains(o.stderr, "netem") {
		t.Errorf("where auto chose %s, asking for netem gives %+v", bare, o)
	}
}

func TestOneSeedGivesEverySchemeAndRuntimeTheSamePlacement(t *testing.T) {
	l := newLab(t)
	placement := func(flags ...string) (nodes []string) {
		l.run(append([]string{"up", "grid:4x4", "--set", "warmup=0s", "--duration", "300ms",
			"--set", "workload.rate=100", "--set", "catalog.chunks=1", "--out", "out", "--set", "consumers.at=random:4",
			"--set", "producers.at=random:3", "--set", "cache.at=random:5"}, flags...)...)
		for _, n := range l.results("out").Nodes {
			nodes = append(nodes, fmt.Sprint(n.Requests, n.CacheSize, n.Served > 0))
		}
		return nodes
	}
	first, other := placement("--runtime", "virtual", "--scheme", "lce"), placement("--scheme", "hr-symmetric")
	reseeded := placement("--runtime", "virtual", "--scheme", "lce", "--seed", "2")
	if !slices.Equal(first, other) || slices.Equal(first, reseeded) {
		t.Errorf("one seed gives\n%q and\n%q, and another\n%q", first, other, reseeded)
	}
}
