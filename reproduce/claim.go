package reproduce

import (
	"math"
	"slices"
	"strings"
)

// Claim is one statement of a paper, beside what we measured.
type Claim struct {
	Claim   string  `json:"claim"`
	Verdict Verdict `json:"verdict"` // over all the choices
	Checks  []Check `json:"checks"`  // under our default choices
	// SeedsAgreeing is how many seeds on their own give the verdict of Checks.
	SeedsAgreeing int `json:"seeds_agreeing"`

	Size  string `json:"size"`
	Seeds int    `json:"seeds"` // the fewest that any choice has all its runs for
	// Provisional marks a verdict on under five seeds, or one for which no other choice was tried.
	Provisional bool      `json:"provisional"`
	Possible    []Verdict `json:"possible,omitempty"`   // what is left, if it is undecided
	Questions   []string  `json:"depends_on,omitempty"` // what it depends on
	// Settled says whether the next smaller size gives the same verdict, and figures
	// within a tenth. It is nil unless both sizes have five seeds.
	Settled *bool `json:"settled,omitempty"`
	// Trials has every size and choice, if Spec.Effort asked for them.
	Trials []Trial `json:"trials,omitempty"`
}

// Trial is a claim at one size, under one reading of what the paper leaves open.
type Trial struct {
	Size     string    `json:"size"`
	Choice   string    `json:"choice"` // empty for our defaults
	Seeds    int       `json:"seeds"`
	Verdict  Verdict   `json:"verdict"`
	Possible []Verdict `json:"possible,omitempty"`
	Checks   []Check   `json:"checks"`
	// Departs marks a choice that goes against what the paper states. It has no part in the claim's verdict.
	Departs bool `json:"departs,omitempty"`

	grades   grades
	question string
}

// Check is one figure that a claim rests on. A claim holds if all its checks
// do. It does not hold if an order fails or no check even holds in part, and otherwise holds in part.
type Check struct {
	What    string   `json:"what"`
	Value   *float64 `json:"value"` // nil if untested
	Ours    string   `json:"ours"`  // the value in words, and where it was found
	Rule    string   `json:"rule"`
	Verdict Verdict  `json:"verdict"`

	// The 95% interval; nil below five seeds.
	Low    *float64 `json:"low"`
	High   *float64 `json:"high"`
	Figure string   `json:"figure"` // Ours, cut short for a table
}

type claim struct {
	text   string
	checks []check
	// These two replace the paper's, if they are not nil.
	sizes *ladder
	open  []choice
}

// check reads measurements from each seed, and combines their intervals into its figure.
type check struct {
	what    string
	rule    rule
	combine func([]interval) interval
	// read must look at the same runs whatever it finds there, since that is how the runs are planned.
	read func(data) measurements

	// The rest is optional.
	name   string            // tells it from the claim's other checks in a table
	beside func(data) string // a figure that is shown with it, and not judged
}

func newClaim(text string, checks ...check) claim { return claim{text: text, checks: checks} }

func newCheck(what string, r rule, combine func([]interval) interval, read func(data) measurements) check {
	return check{what: what, rule: r, combine: combine, read: read}
}

// ordering is a check that some conditions are true in every case.
func ordering(what string, read func(data) measurements) check {
	return newCheck(what, beyondChance(0), tally, read) // judge fits the rule to the cases
}

func (c check) called(name string) check {
	c.name = name
	return c
}

func (c check) with(beside func(data) string) check {
	c.beside = beside
	return c
}

func (c check) judge(d data, seeds []int) (Check, grades) {
	judged := Check{What: c.what, Rule: c.rule.text, Verdict: Untested, Ours: "not measured"}
	if len(seeds) == 0 {
		return judged, grades{}
	}
	var read []measurements
	for _, seed := range seeds {
		read = append(read, c.read(d.ofSeeds(seed)))
	}
	found := c.combine(intervalsOf(read))
	if c.rule.isOrder() {
		c.rule = beyondChance(found.cases)
		judged.Rule = c.rule.text
	}
	g := c.rule.judge(found)
	judged.Verdict, judged.Value, judged.Ours = g.verdict(), &found.value, found.format(c.rule.show)
	if len(seeds) >= enoughSeeds {
		judged.Low, judged.High = &found.low, &found.high
	}
	if c.beside != nil {
		judged.Ours += " (" + c.beside(d.ofSeeds(seeds...)) + ")"
	}
	judged.Figure = strings.TrimSpace(c.name + " " + judged.Ours)
	if found.where != "" {
		judged.Ours += "; " + found.where
	}
	return judged, g
}

// completeSeeds lists the seeds that have every figure of the claim.
func (c claim) completeSeeds(d data, seeds int) (complete []int) {
	for seed := range seeds {
		part := d.ofSeeds(seed)
		if !slices.ContainsFunc(c.checks, func(k check) bool { return !k.read(part).known() }) {
			complete = append(complete, seed)
		}
	}
	return complete
}

func (c claim) judgeOn(d data, seeds []int) Trial {
	t := Trial{Seeds: len(seeds), Verdict: Untested}
	var orders []grades
	for i, check := range c.checks {
		judged, g := check.judge(d, seeds)
		t.Checks = append(t.Checks, judged)
		if check.rule.isOrder() {
			orders = append(orders, g)
		}
		if i > 0 {
			g = t.grades.and(g)
		}
		t.grades = g
	}
	for _, order := range orders {
		t.grades = t.grades.needing(order)
	}
	if len(seeds) > 0 {
		t.Verdict, t.Possible = t.grades.verdict(), t.grades.possible()
	}
	return t
}

// judge takes the claim's variants as variantsOf orders them.
func (c claim) judge(variants []*variant, seeds int) Claim {
	var trials []Trial
	main := 0 // the largest size, under our defaults
	for i, v := range variants {
		t := c.judgeOn(v.data, c.completeSeeds(v.data, seeds))
		t.Size, t.Choice, t.question = v.size.label, v.choice.label, v.choice.question
		t.Departs = v.choice.departs()
		trials = append(trials, t)
		if t.Choice == "" {
			main = i
		}
	}
	t := trials[main]
	judged := Claim{Claim: c.text, Verdict: t.Verdict, Checks: t.Checks, Size: t.Size, Trials: trials}
	for _, seed := range c.completeSeeds(variants[main].data, seeds) {
		if c.judgeOn(variants[main].data, []int{seed}).Verdict == t.Verdict {
			judged.SeedsAgreeing++
		}
	}
	judged.weighChoices(slices.DeleteFunc(slices.Clone(trials[main:]), func(t Trial) bool { return t.Departs }))
	if main > 0 && min(t.Seeds, trials[main-1].Seeds) >= enoughSeeds {
		judged.Settled = new(c.settled(trials[main-1], t))
	}
	return judged
}

// weighChoices gives a verdict only if every choice does. The first trial has our defaults.
func (c *Claim) weighChoices(trials []Trial) {
	c.Seeds = slices.MinFunc(trials, func(a, b Trial) int { return a.Seeds - b.Seeds }).Seeds
	c.Provisional = c.Seeds < enoughSeeds
	if c.Seeds == 0 {
		c.Verdict = Untested
		return
	}
	all := trials[0].grades
	for _, t := range trials[1:] {
		all = grades{min(all.worst, t.grades.worst), max(all.best, t.grades.best)}
	}
	c.Questions = turning(trials, func(t, other Trial) bool { return other.question == "" || other.question == t.question })
	if len(c.Questions) == 0 { // our defaults may be undecided between the readings of two questions
		c.Questions = turning(trials, func(_, _ Trial) bool { return true })
	}
	if len(c.Questions) > 0 {
		c.Verdict = DependsOn
	} else {
		c.Verdict, c.Possible = all.verdict(), all.possible()
	}
}

// turning lists the questions with a reading whose verdict excludes that of a trial which it is compared with.
func turning(trials []Trial, compared func(t, other Trial) bool) (questions []string) {
	for _, t := range trials[1:] {
		turned := slices.ContainsFunc(trials, func(other Trial) bool {
			return compared(t, other) && t.grades.excludes(other.grades)
		})
		if turned && !slices.Contains(questions, t.question) {
			questions = append(questions, t.question)
		}
	}
	return questions
}

// settled measures a move against the paper's figure too, lest one near 0 never settle.
func (c claim) settled(smaller, larger Trial) bool {
	for i, check := range c.checks {
		before, after := *smaller.Checks[i].Value, *larger.Checks[i].Value
		if math.Abs(after-before) > max(math.Abs(after), check.rule.paper)/10 {
			return false
		}
	}
	return smaller.grades == larger.grades
}
