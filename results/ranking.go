package results

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/input"
)

// Ranking expects one scheme's figure to be below or above another's, in every setting of a comparison.
type Ranking struct {
	Field  string `json:"field"`
	Scheme string `json:"scheme"`
	Op     string `json:"op"` // < or >
	Rival  string `json:"rival"`
}

// ParseRanking reads a text such as "mean_hops: popdcn < lce", about two of these schemes.
func ParseRanking(text string, schemes []string) (Ranking, error) {
	field, order, _ := strings.Cut(text, ":")
	at := strings.IndexAny(order, "<>")
	if at < 0 || strings.HasPrefix(order[at+1:], "=") {
		return Ranking{}, input.Errorf("write a field and two schemes with < or > between them, " +
			"in quotes, as in 'mean_hops: popdcn < lce'")
	}
	r := Ranking{
		Field: strings.TrimSpace(field), Op: order[at : at+1],
		Scheme: strings.TrimSpace(order[:at]), Rival: strings.TrimSpace(order[at+1:]),
	}
	for _, scheme := range []string{r.Scheme, r.Rival} {
		if !slices.Contains(schemes, scheme) {
			return r, input.Errorf("%q is not among --schemes; %s", scheme, input.Hint(scheme, schemes))
		}
	}
	if r.Scheme == r.Rival {
		return r, input.Errorf("a scheme cannot beat itself; name two")
	}
	if slices.ContainsFunc(allMetrics(), func(m Metric) bool { return m.Name == r.Field }) {
		return r, nil
	}
	return r, ValidateExpectation(r.Field, r.Op, "0")
}

// Lead is what came of a Ranking in one setting. Its Value is the mean of the scheme's figure less the rival's.
type Lead struct {
	Expectation
	Setting map[string]string `json:"setting"`
	Seeds   int               `json:"seeds"` // in which both measured the field
	CI95    *float64          `json:"ci95"`  // half-width of Value's interval; nil below two seeds
}

// Found words the difference with its interval.
func (l Lead) Found() string {
	difference, ok := l.Value.(float64)
	switch {
	case !ok:
		return l.Expectation.Found()
	case l.CI95 == nil:
		return fmt.Sprintf("%+.4g, with one seed", difference)
	}
	return fmt.Sprintf("%+.4g ± %.4g, over %d seeds", difference, *l.CI95, l.Seeds)
}

// Outcome says what was expected and what was found.
func (l Lead) Outcome() string { return "expected " + l.Name() + "; the difference is " + l.Found() }

// Name is the ranking as it is typed.
func (l Lead) Name() string { return l.Field + ": " + l.Condition }

// Where names the setting of one of the comparison's Expectations.
func (c *Comparison) Where(l Lead) string {
	if len(c.Vary) == 0 {
		return c.Scenario
	}
	return Cell{Setting: l.Setting}.Describe(c.Vary)
}

// Judge tests a ranking in each setting, and adds the outcomes to Expectations, and any miss to Misses.
// It is met if the whole 95% interval of the difference, taken seed by seed, is on the expected side of 0.
func (c *Comparison) Judge(r Ranking) {
	for setting := range slices.Chunk(c.Cells, len(c.Schemes)) {
		of := func(scheme string) []Summary {
			another := func(cell Cell) bool { return cell.Scheme != scheme }
			return c.RunsOf(slices.DeleteFunc(slices.Clone(setting), another)...)
		}
		d := pairedDifference(r.Field, of(r.Scheme), of(r.Rival))
		lead := Lead{Setting: setting[0].Setting, Seeds: d.N, CI95: d.CI95}
		lead.Field, lead.Condition = r.Field, r.Scheme+" "+r.Op+" "+r.Rival
		if d.N > 0 {
			lead.Value = d.Mean
			lead.Met = r.Op == "<" && d.Mean+d.Interval() < 0 || r.Op == ">" && d.Mean-d.Interval() > 0
		}
		c.Expectations = append(c.Expectations, lead)
		if !lead.Met {
			c.Misses = append(c.Misses, Problem{Run: c.Where(lead), Message: lead.Outcome()})
		}
	}
}

func pairedDifference(field string, runs, rivals []Summary) Estimate {
	bySeed := func(runs []Summary) map[uint64]float64 {
		values := map[uint64]float64{}
		for _, run := range runs {
			text, _ := run.Field(field) // what was not measured is no number
			if value, err := strconv.ParseFloat(text, 64); err == nil {
				values[run.Seed] = value
			}
		}
		return values
	}
	ours, theirs := bySeed(runs), bySeed(rivals)
	var differences []float64
	for _, run := range runs {
		own, measured := ours[run.Seed]
		if other, paired := theirs[run.Seed]; measured && paired {
			differences = append(differences, own-other)
		}
	}
	return NewEstimate(differences)
}
