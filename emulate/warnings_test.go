package emulate

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"testbed/results"
)

func kinds(s results.Summary) (list []string) {
	for _, w := range s.Warnings {
		list = append(list, w.Kind)
	}
	return list
}

func TestEachWarningComesWhenItIsDue(t *testing.T) {
	base := []string{"warmup=20s", "duration=10s", "catalog={contents: 300, chunks: 2}", "cache.size=20",
		"workload={rate: 20, q: 5}"}
	for _, c := range []struct{ name, sets, want string }{
		{"a sound run", "seed=1", ""},
		{"caches that are filling", "cache.size=500; warmup=1s", "not-steady"},
		{"full caches whose contents still improve",
			"scheme={name: prob, p: 0.01}; cache.policy=lfu; warmup=0s; workload.rate=200", "not-steady"},
		{"a scheduled change of demand", "workload.schedule=[{at: 24s, alpha: 2}]", ""},
		{"ranks that change with the warm-up's end", "workload.alteration=100%; cache.policy=lfu", ""},
		{"a partition", "events=[{at: 21s, node: 0, state: down}]", "survivors"},
		{"loss, which retries make good", "links.loss=5%", ""},
		{"an overload", "links={rate: 300kbit, queue: 100ms}; warmup=60s", "survivors congested"},
		{"a short run", "duration=200ms", "few-requests"},
		{"a cache below one content", "cache.size=1", "small-cache"},
		{"the same, unused", "cache.size=1; scheme=no-cache", ""},
		{"opposite overrides", "links.overrides=[{a: 0, b: 1, delay: 1ms}, {a: 1, b: 0, delay: 2ms}]", "overridden"},
		{"overrides that add up", "links.overrides=[{a: 0, b: 1, delay: 1ms}, {a: 1, b: 0, rate: 2Gbit}]", ""},
	} {
		s := runVirtual(t, "abilene", "",
			slices.Concat([]string{"scheme=lce"}, base, strings.Split(c.sets, "; "))...).Summary
		if got := strings.Join(kinds(s), " "); got != c.want {
			t.Errorf("%s: warnings %v, want %q", c.name, s.Warnings, c.want)
		}
	}
}

func TestWarmRunsAreSeldomCalledUnsteady(t *testing.T) {
	const runs = 60
	alarms := 0
	for seed := range runs {
		scheme := []string{"lce", "lcd", "hr-symmetric", "popdcn-static:size=4"}[seed%4]
		s := runVirtual(t, "abilene", scheme, fmt.Sprint("seed=", seed), "warmup=200s", "catalog.chunks=2",
			"cache.size=8", "workload.rate=3").Summary
		if slices.Contains(kinds(s), results.WarnNotSteady) {
			alarms++
		}
	}
	if alarms > runs/20 {
		t.Errorf("%d false alarms in %d runs", alarms, runs)
	}
}

// Under overload, many requests are lost and then answered by a later one for the same content.
func TestLateAnswersDoNotStretchTheTimeoutWithoutEnd(t *testing.T) {
	s := runVirtual(t, "line:3", "no-cache", "links={rate: 1Mbit, queue: 100ms}", "consumers.at=0", "producers.at=2",
		"catalog={contents: 20000, chunks: 1}", "workload={rate: 500, alpha: 0, retries: 0, timeout: 500ms}",
		"warmup=20s", "duration=20s").Summary
	if s.Failed == 0 || s.Latency.P99 > 3000 {
		t.Errorf("%d failed, and the slowest 1%% of answers took %.0f ms", s.Failed, s.Latency.P99)
	}
}
