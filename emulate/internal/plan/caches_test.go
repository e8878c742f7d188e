package plan_test

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"testbed/emulate/internal/plan/plantest"
	"testbed/internal/input"
)

func sum[N int | int64](values []N) (total int64) {
	for _, value := range values {
		total += int64(value)
	}
	return total
}

func TestABudgetIsSharedOutExactly(t *testing.T) {
	hosts := []string{"consumers={at: 'degree:1', attach: replace}", "producers={at: 'degree:2', attach: leaf}"}
	for _, by := range []string{"uniform", "degree", "betweenness"} {
		for sets, want := range map[string]int64{
			"cache.fraction=1%":                                                       20,
			"cache.fraction=0.05%":                                                    1,
			"cache.fraction=37%; cache.at=random:7":                                   740,
			"cache.fraction=1%; cache.overrides=[{at: 4, size: 15}]":                  20,
			"cache.fraction=1%; cache.overrides=[{at: 4, policy: fifo}]":              20,
			"cache.fraction=1%; cache.overrides=[{at: 4, bytes: 5KB}]":                20,
			"cache.fraction=1%; cache.at=[0, 2]; cache.overrides=[{at: 4, size: 15}]": 20,
			"cache.size=3": 3 * 32,
			"cache.size=3; cache.overrides=[{at: 4, size: 50}]": 3*31 + 50,
		} {
			p := plantest.New(t, "geant2012",
				slices.Concat(hosts, []string{"catalog.contents=2000", "cache.by=" + by}, strings.Split(sets, "; "))...)
			if sum(p.CacheSizes) != want || p.CacheTotal() != want {
				t.Errorf("%s by %s: caches of %v, stated as %d; want %d in all", sets, by, p.CacheSizes, p.CacheTotal(),
					want)
			}
		}
	}
}

func TestABudgetOfUnequalContentsIsExactInBytes(t *testing.T) {
	p := plantest.New(t, "abilene", "catalog.size=lognormal:median=10KB:sigma=1",
		"cache={fraction: 3%, by: degree, unit: content, overrides: [{at: 0, bytes: 77777}]}")
	want := int64(math.Round(0.03 * float64(p.Catalog.Bytes())))
	if sum(p.CacheBytes) != want || p.CacheTotal() != want || p.CacheBytes[0] != 77777 {
		t.Errorf("caches of %v bytes, stated as %d; want %d in all", p.CacheBytes, p.CacheTotal(), want)
	}
}

func TestSharesFollowTheMeasure(t *testing.T) {
	for _, c := range []struct {
		topology, by string
		want         []int
	}{
		{"line:5", "degree", []int{5, 10, 10, 10, 5}},
		{"line:5", "betweenness", []int{0, 12, 16, 12, 0}},
		{"ring:3", "betweenness", []int{8, 8, 8}}, // no node lies between others
	} {
		if got := plantest.New(t, c.topology, "cache.size=8", "cache.by="+c.by).CacheSizes; !slices.Equal(got, c.want) {
			t.Errorf("%s by %s: %v, want %v", c.topology, c.by, got, c.want)
		}
	}
}

func TestNoRouterIsFavouredByItsPlaceInTheMap(t *testing.T) {
	const seeds = 200
	wins := make([]int, 4)
	for seed := range seeds {
		wins[slices.Index(plantest.New(t, "ring:4", "cache.fraction=0.1%", fmt.Sprint("seed=", seed)).CacheSizes, 1)]++
	}
	if slices.Min(wins) < seeds/8 {
		t.Errorf("the one chunk went to the four routers %v times", wins)
	}
}

func TestOverridesBeyondTheBudgetAreRefused(t *testing.T) {
	_, err := plantest.Try(t, "abilene", "cache={fraction: 1%, overrides: [{at: 0, size: 11}]}")
	if !input.IsBad(err) || !strings.Contains(err.Error(), "10 chunks") {
		t.Errorf("got %v", err)
	}
}
