package schemes_test

import "testing"

func TestCachesThatAreFillingMakeNoReplacements(t *testing.T) {
	// No cache ever fills, and the first seconds bring many new chunks.
	sets := []string{"cache.size=200", "warmup=0s", "duration=3s"}
	for updates, want := range map[string]int{"replacements": 4, "insertions": 9} {
		run := runVirtual(t, "grid:6x6", "popdcn:size=4:levels=4 9:lower=0:upper=1:updates="+updates, sets...)
		if got := run.Series[len(run.Series)-1].ClusterSize; got != want {
			t.Errorf("counting %s, clusters end with %d routers, want %d", updates, got, want)
		}
	}
	full := runVirtual(t, "grid:6x6", "popdcn:size=4:levels=4 9:lower=0:upper=1", append(sets, "cache.size=2")...)
	if got := full.Series[len(full.Series)-1].ClusterSize; got != 9 {
		t.Errorf("with full caches, clusters end with %d routers, want 9", got)
	}
}

func TestAdvertisementsAlongTheTreeCostLessForTheSameHops(t *testing.T) {
	sets := []string{"cache.size=4", "workload.rate=5", "warmup=5s", "duration=100s"}
	flood := runVirtual(t, "grid:6x6", "popdcn-static:size=9", sets...).Summary
	tree := runVirtual(t, "grid:6x6", "popdcn-static:size=9:adverts=tree", sets...).Summary
	between(t, "hops over flooding's", tree.MeanHops/flood.MeanHops, 0.98, 1.02)
	between(t, "advertisements over flooding's",
		float64(tree.Control["advert"].Bytes)/float64(flood.Control["advert"].Bytes), 0.4, 0.8)
}
