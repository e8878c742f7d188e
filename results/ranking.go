package results

import (
	"fmt"
	"maps"
	"math"
	"regexp"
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
	// Key, if not empty, is a varied key, and Scheme and Rival are two of its values.
	Key string `json:"key,omitempty"`
	// Margin is added to the rival's figure.
	Margin float64 `json:"margin,omitempty"`
}

var margin = regexp.MustCompile(`\s([+-])\s*(\d*\.?\d+)\s*$`)

// ParseRanking reads a text such as "mean_hops: popdcn < lce" or "hit_rate: new > old - 0.01",
// about two of these schemes, or two values of a varied key.
func ParseRanking(text string, schemes []string, vary ...Varied) (Ranking, error) {
	field, order, _ := strings.Cut(text, ":")
	r := Ranking{Field: strings.TrimSpace(field)}
	if found := margin.FindStringSubmatch(order); found != nil {
		order = strings.TrimSuffix(order, found[0])
		r.Margin, _ = strconv.ParseFloat(found[1]+found[2], 64) // it has matched
	}
	at := strings.IndexAny(order, "<>")
	if at < 0 || strings.HasPrefix(order[at+1:], "=") {
		return Ranking{}, input.Errorf("write a field and two schemes with < or > between them, " +
			"in quotes, as in 'mean_hops: popdcn < lce'")
	}
	r.Scheme, r.Op, r.Rival = strings.TrimSpace(order[:at]), order[at:at+1], strings.TrimSpace(order[at+1:])
	names, among := schemes, "--schemes"
	for _, varied := range vary {
		if !slices.Contains(names, r.Scheme) && slices.Contains(varied.Values, r.Scheme) {
			r.Key, names, among = varied.Key, varied.Values, "the values of "+varied.Key
		}
	}
	for _, name := range []string{r.Scheme, r.Rival} {
		if !slices.Contains(names, name) {
			return r, input.Errorf("%q is not among %s; %s", name, among, input.Hint(name, names))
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

func (r Ranking) condition() string {
	text := r.Scheme + " " + r.Op + " " + r.Rival
	switch {
	case r.Margin > 0:
		return fmt.Sprintf("%s + %g", text, r.Margin)
	case r.Margin < 0:
		return fmt.Sprintf("%s - %g", text, -r.Margin)
	}
	return text
}

// rivalOf returns the scheme and setting to hold a cell against, and whether the cell is on the ranking's first side.
func (r Ranking) rivalOf(cell Cell) (rival Cell, ranked bool) {
	if r.Key == "" {
		return Cell{Scheme: r.Rival, Setting: cell.Setting}, cell.Scheme == r.Scheme
	}
	rival = Cell{Scheme: cell.Scheme, Setting: maps.Clone(cell.Setting)}
	rival.Setting[r.Key] = r.Rival
	return rival, cell.Setting[r.Key] == r.Scheme
}

// Lead is what came of a Ranking in one setting. Its Value is the mean of the scheme's figure less the rival's.
type Lead struct {
	Expectation
	Scheme  string            `json:"scheme,omitempty"` // if two values of a key are ranked
	Setting map[string]string `json:"setting"`
	Seeds   int               `json:"seeds"` // in which both measured the field
	CI95    *float64          `json:"ci95"`  // half-width of Value's interval; nil below two seeds
	// Spoiled counts the runs in which a late host may have made the lead. With any, the ranking is missed.
	Spoiled int `json:"spoiled,omitempty"`
}

// Found words the difference with its interval.
func (l Lead) Found() string {
	difference, ok := l.Value.(float64)
	if !ok {
		return l.Expectation.Found()
	}
	text := fmt.Sprintf("%+.4g, with one seed", difference)
	if l.CI95 != nil {
		text = fmt.Sprintf("%+.4g ± %.4g, over %d seeds", difference, *l.CI95, l.Seeds)
	}
	if l.Spoiled > 0 {
		text += fmt.Sprintf(", but a late host may have made that in %d of the runs", l.Spoiled)
	}
	return text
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
	return Cell{Scheme: l.Scheme, Setting: l.Setting}.Describe(c.Vary)
}

// Judge tests a ranking in each setting, and adds the outcomes to Expectations, and any miss to Misses.
// It is met if the whole 95% interval of the difference, taken seed by seed, is on the expected side of the margin.
func (c *Comparison) Judge(r Ranking) {
	for i, cell := range c.Cells {
		rival, ranked := r.rivalOf(cell)
		if !ranked {
			continue
		}
		lead, rivals := Lead{Setting: cell.Setting}, c.Cells
		if r.Key == "" { // its setting's schemes lie side by side
			rivals = rivals[i-i%len(c.Schemes):][:len(c.Schemes)]
		} else {
			lead.Scheme = cell.Scheme
		}
		rivals = slices.DeleteFunc(slices.Clone(rivals), func(other Cell) bool {
			return other.Scheme != rival.Scheme || !maps.Equal(other.Setting, rival.Setting)
		})
		ours, theirs := c.RunsOf(cell), c.RunsOf(rivals...)
		d := pairedDifference(r.Field, ours, theirs)
		lead.Field, lead.Condition, lead.Seeds, lead.CI95 = r.Field, r.condition(), d.N, d.CI95
		if d.N > 0 {
			clearance := r.Margin - d.Mean - d.Interval()
			if r.Op == ">" {
				clearance = d.Mean - d.Interval() - r.Margin
			}
			for _, run := range slices.Concat(ours, theirs) {
				if clearance > 0 && run.hostsPart(r.Field) >= clearance {
					lead.Spoiled++
				}
			}
			lead.Value, lead.Met = d.Mean, clearance > 0 && lead.Spoiled == 0
		}
		c.Expectations = append(c.Expectations, lead)
		if !lead.Met {
			c.Misses = append(c.Misses, Problem{Run: c.Where(lead), Message: lead.Outcome()})
		}
	}
}

// hostsPart returns by how much the host may have changed a field of a degraded run.
// It adds to times the share that the run admits. Counts survive, unless it may have made requests fail.
func (s Summary) hostsPart(field string) float64 {
	f := s.Fidelity
	switch {
	case f.Verdict != Degraded:
		return 0
	case s.Failed > 0:
		return math.Inf(1)
	case !strings.Contains(field, "_ms") && !strings.HasSuffix(field, "_seconds"):
		return 0
	}
	share := f.LatencyError
	for _, other := range []*float64{f.P99Error, f.OtherLatencyError} {
		if other != nil {
			share = max(share, *other)
		}
	}
	text, _ := s.Field(field)
	value, _ := number(text) // 0 if it was not measured
	return share * value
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
