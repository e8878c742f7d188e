package scenarios

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"
)

func TestWarmupTakesEachOfItsForms(t *testing.T) {
	dir := t.TempDir()
	trace, saved := filepath.Join(dir, "trace.csv"), filepath.Join(dir, "saved.yaml")
	if err := os.WriteFile(trace, []byte("content\na\n"), 0o644); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]Warmup{
		"auto": {}, "AUTO": {}, "2m": WarmupFor(2 * time.Minute), "0 requests": WarmupFor(0),
		"10000 requests": {Given: true, Requests: 10000}, "10k Requests": {Given: true, Requests: 10000},
		"1 request": {Given: true, Requests: 1}, "20%": {Given: true, Share: 0.2}, "20 %": {Given: true, Share: 0.2},
	} {
		s, err := Load("abilene", Options{Sets: []string{"warmup=auto", "workload.trace=" + trace, "warmup=" + text}})
		if err != nil || s.Warmup != want {
			t.Fatalf("%s gives %+v, %v", text, s, err)
		}
		yaml, _ := s.YAML()
		if err := os.WriteFile(saved, yaml, 0o644); err != nil {
			t.Fatal(err)
		}
		if again, err := Load(saved, Options{}); err != nil || again.Warmup != want {
			t.Errorf("%s comes back as %+v, %v", text, again, err)
		}
	}
	for text, says := range map[string]string{
		"10000": "10000 requests", "20%": "needs a trace", "100%": "nothing to measure", "many requests": "a count",
		"[1s]": "single value",
	} {
		if _, err := Load("abilene", Options{Sets: []string{"warmup=" + text}}); err == nil ||
			!strings.Contains(err.Error(), says) {
			t.Errorf("%s gives %v, want %q", text, err, says)
		}
	}
}

func TestCachesSettleUnlessAWarmupIsGiven(t *testing.T) {
	for sets, want := range map[string]bool{
		"seed=2": true, "warmup=auto": true, "warmup=5s": false, "warmup=0s": false, "settle=1m": false,
		"settle=auto; warmup=5s": true, "events=[{at: 8s, node: 1, state: down}]": true,
		"workload.schedule=[{at: 8s, alpha: 2}]": true, "workload.daily_cycle=50%": true,
	} {
		s, err := Load("abilene", Options{Sets: strings.Split(sets, "; ")})
		if err != nil || s.SettlesAutomatically() != want {
			t.Fatalf("with %s: %v; want auto %t", sets, err, want)
		}
		checkRoundTrips(t, s)
	}
}
