package report

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"testbed/results"
)

const significance = 0.05

// The marks of a difference that chance does not explain.
const (
	markSignificant = "*"
	markDoubtful    = "?" // its runs have a fault that all seeds may share
)

// pValue is a difference's, before and after the correction for the number of tests.
type pValue struct{ raw, corrected float64 }

// testDifferences tests together every difference that some table shows, so that the terminal, the page and
// a paper mark the same ones. The p-values go by cell, and then by the metric's name.
func (v comparisonView) testDifferences() (p []map[string]pValue, tests int) {
	metrics := append(v.tabledMetrics(), results.Statistics(v.Runs...)...)
	var raw []float64
	for _, cell := range v.Cells {
		for _, m := range metrics {
			raw = append(raw, pairedP(cell.Differences[m.Name]))
		}
	}
	corrected, tests := holm(raw)
	for cell := range v.Cells {
		p = append(p, map[string]pValue{})
		for i, m := range metrics {
			at := cell*len(metrics) + i
			p[cell][m.Name] = pValue{raw[at], corrected[at]}
		}
	}
	return p, tests
}

// mark is empty if chance can explain the difference. The doubts are those of both its sides.
func (p pValue) mark(doubts []string) string {
	switch {
	case math.IsNaN(p.corrected) || p.corrected >= significance:
		return ""
	case slices.Contains(doubts, results.Degraded) || slices.ContainsFunc(doubts, distorts):
		return markDoubtful
	}
	return markSignificant
}

// varies reports whether the runs behind an estimate differ by more than rounding.
func varies(e results.Estimate) bool { return e.Interval() > 1e-12*max(math.Abs(e.Mean), 1) }

// pairedP is the two-sided p-value of Student's test that the mean of some differences is 0.
// It is NaN if they do not vary: seeds that change nothing are one observation, not many.
func pairedP(differences results.Estimate) float64 {
	if differences.N < 2 || !varies(differences) {
		return math.NaN()
	}
	student := distuv.StudentsT{Sigma: 1, Nu: float64(differences.N - 1)}
	standardError := differences.Interval() / student.Quantile(0.975)
	return 2 * student.Survival(math.Abs(differences.Mean)/standardError)
}

// holm corrects p-values for their number by the step-down method of Holm (1979), which
// holds however the tests depend on each other. A NaN is no test, and stays.
func holm(p []float64) (corrected []float64, tests int) {
	var order []int
	for i := range p {
		if !math.IsNaN(p[i]) {
			order = append(order, i)
		}
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Compare(p[a], p[b]) })
	corrected = slices.Clone(p)
	var least float64
	for rank, i := range order {
		least = max(least, min(p[i]*float64(len(order)-rank), 1))
		corrected[i] = least
	}
	return corrected, len(order)
}
