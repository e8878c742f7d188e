package emulate

import (
	"context"
	"math"
	"slices"
	"strings"
	"testing"

	"testbed/internal/input"
	"testbed/node/policy"
	"testbed/results"
	"testbed/schemes"
)

func noted(s results.Summary, text string) bool {
	return slices.ContainsFunc(s.Notes, func(note string) bool { return strings.Contains(note, text) })
}

// With requests at rate λ and a lifetime T, each miss is followed by λT hits on average.
func TestExpiryMatchesItsTheory(t *testing.T) {
	const twoCaches = "topology={nodes: [{id: home, role: consumer}, a, b, {id: origin, role: producer}], " +
		"links: [[home, a], [a, b], [b, origin]]}"
	for _, c := range []struct {
		sets []string
		want float64
	}{
		{nil, 2.0 / 3},
		{[]string{"catalog.lifetime=500ms"}, 1.0 / 3},
		{[]string{"cache.unit=content", "catalog.chunks=3"}, 2.0 / 3},
		// The near cache evicts often and refills from the far one, which must not renew a copy's life.
		{[]string{twoCaches, "cache.overrides=[{at: a, size: 100}]"}, 2.0 / 3},
	} {
		s := runVirtual(t, "examples/expiry", "", append(c.sets, "duration=100s")...).Summary
		t.Logf("%v: %.4f", c.sets, s.HitRate)
		if math.Abs(s.HitRate-c.want) > 0.01 {
			t.Errorf("%v: the hit rate is %.3f, want %.3f", c.sets, s.HitRate, c.want)
		}
		if misses := s.Contents.Requests - s.Contents.Hits; float64(s.Contents.Stale) < 0.98*float64(misses) {
			t.Errorf("%v: %d stale copies for %d misses", c.sets, s.Contents.Stale, misses)
		}
	}
}

func TestEverySchemeTakesSizesOrSaysWhyNot(t *testing.T) {
	base := []string{
		"warmup=3s", "duration=3s", "catalog.contents=200", "catalog.size=lognormal:median=2KB:sigma=1:max=20KB",
		"workload.rate=15",
	}
	for _, scheme := range schemes.Builtin().Names() {
		for _, sets := range []string{
			"cache.bytes=60KB", "cache.bytes=60KB cache.unit=content cache.policy=gdsf",
			"cache.size=20 cache.unit=content catalog.lifetime=2s workload.window=aimd",
			"cache.size=60 workload.window=2",
		} {
			t.Run(scheme+" "+sets, func(t *testing.T) {
				t.Parallel()
				s := loadVirtual(t, "abilene", scheme, slices.Concat(base, strings.Fields(sets))...)
				run, err := Run(context.Background(), s, Options{Schemes: schemes.Builtin()})
				if input.IsBad(err) &&
					(strings.Contains(err.Error(), "cache.") || strings.Contains(err.Error(), "catalog.")) {
					t.Log(err)
					return
				} else if err != nil {
					t.Fatal(err)
				}
				checkSums(t, run)
				got := run.Summary
				if !got.Contents.Downloads || got.Failed > 0 || got.Contents.Failed > 0 ||
					(*got.ByteHitRate > 0) != (got.Hits > 0) {
					t.Errorf("%d chunks failed; %d hits, and a byte hit rate of %g",
						got.Failed, got.Hits, *got.ByteHitRate)
				}
				ranked := total(got.HitsByRank, func(b results.RankBin) int64 { return b.Hits })
				if ranked != got.Hits {
					t.Errorf("%d hits by rank, and %d in all", ranked, got.Hits)
				}
			})
		}
	}
}

func TestASchemesPolicyReplacesTheCaches(t *testing.T) {
	hits := func(scheme string, sets ...string) int64 {
		return runVirtual(t, "examples/sizes", scheme,
			append(sets, "cache.bytes=200KB", "warmup=2s", "duration=2s")...).Summary.Hits
	}
	own, sieve, lru := hits("lce:policy=sieve", "cache.policy=lru"), hits("lce", "cache.policy=sieve"),
		hits("lce", "cache.policy=lru")
	if own != sieve || own == lru {
		t.Errorf("%d hits with the scheme's sieve, %d with the caches' sieve, and %d with lru", own, sieve, lru)
	}
}

// ownFIFO is written as another module would write it.
type ownFIFO struct{ policy.Queue }

func TestARegisteredPolicyRuns(t *testing.T) {
	if policy.Find("own-fifo") == nil {
		policy.Register("own-fifo", func(policy.Config) policy.Policy { return &ownFIFO{} })
	}
	hits := func(name string) int64 {
		return runVirtual(t, "examples/sizes", "lce:policy="+name, "cache.bytes=200KB", "warmup=2s",
			"duration=2s").Summary.Hits
	}
	if own, builtin := hits("own-fifo"), hits("fifo"); own != builtin || own == 0 {
		t.Errorf("%d hits, and %d with the built-in fifo", own, builtin)
	}
}

func TestCachesInBytesThatHoldNoContentAreWarnedOf(t *testing.T) {
	for sets, want := range map[string]bool{
		"cache.bytes=5KB": true, "cache.bytes=5KB cache.unit=content": true, "cache.bytes=500": true,
		"cache.bytes=200KB": false, "cache.bytes=200KB cache.unit=content": false,
		// it takes only what is below a tenth of the cache
		"cache.bytes=50KB cache.unit=content cache.policy=s3fifo": true,
		"cache.bytes=5KB cache.unit=content scheme=no-cache":      false,
	} {
		s := runVirtual(t, "line:3", "",
			strings.Fields("scheme=lce catalog.size=10KB workload.rate=20 warmup=5s duration=5s "+sets)...).Summary
		if slices.Contains(kinds(s), results.WarnSmallCache) != want {
			t.Errorf("%s: warnings %v", sets, s.Warnings)
		}
	}
}
