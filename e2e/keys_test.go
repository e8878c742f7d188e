package e2e

import "testing"

func TestKeepingTheSmallestKeysIsNoBetterThanChance(t *testing.T) {
	u := newPythonUser(t)
	smallest := u.script("Policy", `
    def admit(self, offer):
        return not offer.lacking or offer.key < max(self.cache.held)
    def evict(self, offer):
        return max(self.cache.held)`)
	hitRate := func(scheme string) float64 {
		return u.virtual("line:2", "--scheme", scheme, "--set", "consumers.at=0", "--set", "producers.at=1",
			"--set", "catalog={contents: 1000, chunks: 1}", "--set", "cache.size=50", "--set", "warmup=10s",
			"--set", "duration=10s", "--set", "workload={rate: 300, alpha: 0.8, q: 5}").HitRate
	}
	// Any 50 contents draw 5% of the requests on average, and the 50 most popular draw 32%.
	if blind, lce := hitRate(smallest), hitRate("lce"); blind > 0.1 || blind >= lce {
		t.Errorf("the smallest keys hit %.3f, and lce %.3f", blind, lce)
	}
}
