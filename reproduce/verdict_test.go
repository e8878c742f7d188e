package reproduce

import (
	"cmp"
	"math"
	"math/bits"
	"testing"
)

func TestRulesAtTheirEdges(t *testing.T) {
	for _, c := range []struct {
		rule                rule
		holds, part, failed []float64
	}{
		{reaches(0.5, percent), []float64{0.4, 0.9}, []float64{0.2, 0.399}, []float64{0.199, -0.5}},
		{under(0.05, percent), []float64{-1, 0.05}, []float64{0.051, 0.1}, []float64{0.101}},
		{about(4, times), []float64{3, 5}, []float64{2, 2.9, 5.1, 8}, []float64{1.9, 8.1}},
		{beyondChance(4), []float64{1}, nil, []float64{0, 0.5, 0.75}},
		{beyondChance(8), []float64{1}, []float64{7.0 / 8}, []float64{0, 6.0 / 8}},
		{beyondChance(70), []float64{1}, []float64{43.0 / 70, 69.0 / 70}, []float64{42.0 / 70}},
	} {
		for want, values := range map[Verdict][]float64{Holds: c.holds, HoldsInPart: c.part, DoesNotHold: c.failed} {
			for _, value := range values {
				if got := c.rule.grade(value).verdict(); got != want {
					t.Errorf("%s: %v gives %q, want %q", c.rule.text, value, got, want)
				}
			}
		}
	}
	if got, want := reaches(0.5, percent).text, "holds from 40%, in part from 20%"; got != want {
		t.Errorf("the rule reads %q, want %q", got, want)
	}
}

func TestChecksCombine(t *testing.T) {
	for want, cases := range map[Verdict][][]float64{
		Holds:       {{1}, {1, 1}},
		HoldsInPart: {{0.5}, {1, 0}, {0, 1}, {0, 0.5, 0}, {1, 0, 1}},
		DoesNotHold: {{0}, {0, 0}},
		Untested:    {{math.NaN(), 1}, {1, math.NaN()}, {1, math.Inf(1), 0}},
	} {
		for _, values := range cases {
			var c claim
			for _, value := range values {
				c.checks = append(c.checks, newCheck("", reaches(1, percent), greatest,
					func(data) measurements { return one(value) }))
			}
			if got := c.judge([]*variant{{}}, 1).Verdict; got != want {
				t.Errorf("%v gives %q, want %q", values, got, want)
			}
		}
	}
}

func TestTossedCoinsSeldomPassAsAnOrder(t *testing.T) {
	for cases := 5; cases <= 16; cases++ {
		r, passed := beyondChance(cases), 0
		for tosses := range uint(1) << cases {
			if r.grade(float64(bits.OnesCount(tosses))/float64(cases)) != fails {
				passed++
			}
		}
		if share := float64(passed) / math.Exp2(float64(cases)); share > 0.05 {
			t.Errorf("%s: %v of all tosses pass", r.text, share)
		}
	}
}

func TestAFailedOrderFailsItsClaim(t *testing.T) {
	order := func(lead float64) check { return ordering("", func(data) measurements { return one(lead) }) }
	if got := newClaim("", order(1), order(-1), order(1)).judge([]*variant{{}}, 1).Verdict; got != DoesNotHold {
		t.Errorf("got %q", got)
	}
}

func TestADepartureFromThePaperIsShownAndChangesNoVerdict(t *testing.T) {
	departing := withHops("", 10, 10, math.NaN(), 10, 10)
	departing.choice = departure("another q")
	got := hopsClaim().judge([]*variant{around("", 1, 0), departing}, 5)
	if beside := got.Trials[1]; got.Verdict != DoesNotHold || got.Seeds != 5 || beside.Verdict != Holds ||
		!beside.Departs {
		t.Errorf("got %+v", got)
	}
}

// hopsClaim holds if hops are at least 8, and in part from 4.
func hopsClaim() claim {
	return newClaim("", newCheck("", reaches(10, times), greatest,
		func(d data) measurements { return one(d[""].at(0, "", hops())) }))
}

// withHops is a variant whose seeds have these hops. NaN is a run that is missing.
func withHops(question string, bySeed ...float64) *variant {
	t := newRunSet(experiment{points: []point{{}}, curves: []curve{{}}}, len(bySeed))
	for seed, hops := range bySeed {
		if !math.IsNaN(hops) {
			t.runs[0][0][seed] = madeUp{hops: hops}.run()
		}
	}
	return &variant{choice: choice{question: question, label: question}, data: data{"": t}}
}

func around(question string, mean, step float64) *variant {
	return withHops(question, mean-2*step, mean-step, mean, mean+step, mean+2*step)
}

func TestClaimsAreJudgedByIntervalsAndChoices(t *testing.T) {
	for _, c := range []struct {
		want     string
		variants []*variant
	}{
		{"holds", []*variant{around("", 10, 1)}}, // 10 ± 1.96
		{"undecided (holds at least in part)", []*variant{around("", 10, 1.05)}},
		{"undecided (holds at most in part)", []*variant{around("", 3, 1)}},
		{"undecided", []*variant{around("", 6, 2)}},
		{"does not hold", []*variant{around("", 1, 1), around("x", 2, 1)}},
		{"depends on y", []*variant{around("", 1, 0), around("x", 2, 0), around("y", 6, 0)}},
		{"depends on x and y", []*variant{around("", 1, 0), around("x", 10, 0), around("y", 6, 0)}},
		{"depends on x", []*variant{around("", 6, 2), around("x", 1, 0), around("x", 10, 0)}},
		{"depends on x and y", []*variant{around("", 6, 2), around("x", 1, 0), around("y", 10, 0)}},
		{"undecided (holds at most in part)", []*variant{around("", 1, 0), around("x", 3, 1)}},
		{"holds", []*variant{around("", 1, 0), around("", 10, 0)}}, // only the largest size counts
	} {
		if got := hopsClaim().judge(c.variants, 5); got.verdictText() != c.want || got.Provisional {
			t.Errorf("got %q, want %q: %+v", got.verdictText(), c.want, got)
		}
	}
	if got := hopsClaim().judge([]*variant{around("", 10, 1)}, 5).Checks[0].Figure; got != "10 times [8.04, 12]" {
		t.Errorf("the figure reads %q", got)
	}
}

func TestAMissingSeedInAnyChoiceMakesAVerdictProvisional(t *testing.T) {
	got := hopsClaim().judge([]*variant{around("", 10, 0), withHops("x", 10, math.NaN(), 10, 10, 10)}, 5)
	if got.Verdict != Holds || got.Seeds != 4 || !got.Provisional {
		t.Errorf("got %+v", got)
	}
}

func TestSettlingNeedsTheSameVerdictAndNearlyTheSameFigure(t *testing.T) {
	for sizes, want := range map[[2]float64]bool{
		{10, 10.5}: true, {10, 12}: false, {7.9, 8.1}: false, {0.1, 0.9}: true,
	} {
		if got := hopsClaim().judge([]*variant{around("", sizes[0], 0), around("", sizes[1], 0)},
			5); *got.Settled != want {
			t.Errorf("%v: settled is %v", sizes, *got.Settled)
		}
	}
}

func TestAnIntervalAroundALevelIsUndecided(t *testing.T) {
	if got := about(4, times).judge(interval{low: 1, high: 9}); got != (grades{fails, wholly}) {
		t.Errorf("got %v", got)
	}
}

func TestTallyNamesWhatWentAgainst(t *testing.T) {
	var seeds []measurements
	for _, noise := range []float64{-2, -1, 0, 1, 2} {
		var cases measurements
		cases.below(1+noise, 2+noise, "paired")
		cases.below(1, 2, "half")
		cases.below(2, 2, "half")
		cases.below(1, 2+noise, "noisy")
		seeds = append(seeds, cases)
	}
	found := tally(intervalsOf(seeds))
	if got, want := found.format(nil)+"; "+found.where, "1 to 2 of 3; not half; too close to call: noisy"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestLaddersReachTheirTop(t *testing.T) {
	for _, p := range papers() {
		for _, c := range p.claims {
			sizes := cmp.Or(c.sizes, &p.sizes)
			if got := sizes.upTo(maxEffort); got[len(got)-1].label != sizes.sizes[len(sizes.sizes)-1].label {
				t.Errorf("%s: the greatest effort stops at %+v", c.text, got)
			}
		}
	}
}

func TestPercentages(t *testing.T) {
	for value, want := range map[float64]string{0.0437: "4.37%", -1e-9: "0%", -0.25: "-25%", 12.345: "1230%"} {
		if got := percent(value); got != want {
			t.Errorf("percent(%v) = %q, want %q", value, got, want)
		}
	}
}
