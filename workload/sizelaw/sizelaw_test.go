package sizelaw

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"
)

func TestDrawsFollowTheirDistribution(t *testing.T) {
	for _, c := range []struct {
		text  string
		above int64
		want  float64 // the share of sizes above that
	}{
		{"lognormal:median=10KB:sigma=1.5", 10_000, 0.5},
		{"lognormal:median=10KB:sigma=1.5", 44_817, 0.1587}, // one sigma up
		{"pareto:min=2KB:shape=1.2", 1999, 1},
		{"pareto:min=2KB:shape=1.2", 20_000, math.Pow(10, -1.2)},
		{"pareto:min=2KB:shape=0.1:max=5KB", 5000, 0},
	} {
		law, err := Parse(c.text)
		if err != nil {
			t.Fatal(err)
		}
		const draws = 50_000
		random, above := rand.New(rand.NewPCG(1, 1)), 0.0
		for range draws {
			if law.Draw(random) > c.above {
				above++
			}
		}
		if math.Abs(above/draws-c.want) > 4*math.Sqrt(c.want*(1-c.want)/draws) {
			t.Errorf("%s: %.4f lie above %d, want %.4f", c.text, above/draws, c.above, c.want)
		}
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for text, want := range map[string]string{
		"0":                              "out of range",
		"10Kb":                           "bits or bytes",
		"normal":                         "no size and no distribution",
		"lognormal":                      "needs median and sigma",
		"lognormal:mean=1KB:sigma=1":     `no parameter "mean"`,
		"pareto:min=1KB:shape=0":         "shape: 0 is out of range",
		"pareto:min=1KB:min=2KB:shape=1": "given twice",
		"pareto:min=2GB:shape=1":         "raise it",
	} {
		if _, err := Parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("10KB")
	f.Add("lognormal:median=10KB:sigma=1.5:min=1KB:max=1MB")
	f.Add("pareto:min=2KB:shape=1.2")
	f.Fuzz(func(t *testing.T, text string) {
		law, err := Parse(text)
		size := law.Fixed
		if err == nil && size == 0 {
			size = law.Draw(rand.New(rand.NewPCG(1, 1)))
		}
		if err == nil && (size < 1 || size > Largest) {
			t.Errorf("%q gives a size of %d", text, size)
		}
	})
}
