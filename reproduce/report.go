package reproduce

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/outdir"
	"testbed/results"
	"testbed/results/figure"
	"testbed/results/table"
	"testbed/sweep"
)

const (
	resultFile   = "reproduction.json"
	runsFile     = "runs.csv"
	verdictsFile = "verdicts.md"
	trialsFile   = "trials.md"
)

// checkFolder refuses, before any run, a folder in which the user has one of our files.
func checkFolder(dir string, effort int) error {
	if dir == "" {
		return nil
	}
	d, err := outdir.Open(dir)
	if err != nil {
		return err
	}
	names := []string{resultFile, runsFile, results.ReportFile}
	if effort > 0 {
		names = append(names, verdictsFile, trialsFile)
	}
	return d.Check(names...)
}

func (p *Plan) save(result *Result, batch *sweep.Batch) error {
	d, err := outdir.Open(batch.Dir)
	if err != nil {
		return err
	}
	folders := map[*results.Run]string{}
	for _, outcome := range batch.Outcomes {
		folders[outcome.Run] = outcome.Folder
	}
	files := []outdir.File{{Name: runsFile, Fill: func(w io.Writer) error { return p.writeRuns(w, folders) }}}
	if p.spec.Effort > 0 {
		files = append(files, outdir.File{Name: verdictsFile, Fill: result.writeVerdicts},
			outdir.File{Name: trialsFile, Fill: result.writeTrials})
	}
	stale := func(name string) bool {
		return slices.Contains([]string{resultFile, results.ReportFile, verdictsFile, trialsFile}, name) ||
			strings.HasPrefix(name, results.FiguresFolder)
	}
	if err := d.Replace(stale, append(files, outdir.JSON(resultFile, result))...); err != nil {
		return err
	}
	if err := p.page(result).Save(batch.Dir); err != nil {
		return err
	}
	result.Report = d.Path(results.ReportFile)
	return nil
}

// writeRuns writes a row for each run at each place in an experiment.
func (p *Plan) writeRuns(w io.Writer, folders map[*results.Run]string) error {
	rows := table.New(
		"paper", "experiment", "x", "curve", "seed", "hit_rate", "mean_hops", "mean_latency_ms", "hit_latency_ms",
		"internal_link_load", "advert_overhead", "failed", "folder", "hops_saved", "control_overhead", "warnings",
		"size", "choice",
	)
	for _, s := range p.studies {
		s.eachRun(func(v *variant, t *runSet, at point, c curve, run *results.Run) {
			summary := &run.Summary
			rows.Add(slices.Concat(
				[]string{s.name, t.name, at.label, c.label, strconv.FormatUint(summary.Seed, 10)},
				metricCells(summary, "hit_rate", "mean_hops", "latency_ms.mean", "latency_ms.mean_hit"),
				metricCells(summary, "link_load.internal", "advert_overhead", "failed"),
				[]string{folders[run]},
				metricCells(summary, "hops_saved", "control_overhead"),
				[]string{strconv.Itoa(len(summary.Warnings)), v.size.label, v.choice.label},
			)...)
		})
	}
	return rows.WriteCSV(w)
}

// metricCells writes some metrics for CSV. One that was not measured is empty.
func metricCells(s *results.Summary, metrics ...string) []string {
	cells := make([]string, len(metrics))
	for i, name := range metrics {
		if value := results.MetricNamed(name).In(s); !math.IsNaN(value) {
			cells[i] = strconv.FormatFloat(value, 'g', 8, 64)
		}
	}
	return cells
}

func (t *runSet) eachRun(visit func(point, curve, *results.Run)) {
	for p, curves := range t.runs {
		for c, runs := range curves {
			for _, run := range runs {
				if run != nil {
					visit(t.points[p], t.curves[c], run)
				}
			}
		}
	}
}

func (p *Plan) page(result *Result) figure.Page {
	page := figure.Page{
		Title: "Papers, reproduced", Subtitle: "Runtime: " + result.Runtime, Footer: "testbed " + result.Version,
	}
	if result.Partial {
		text := strings.Join(append([]string{runsMissing}, result.Missing...), " ")
		page.Banners = []figure.Banner{{Title: "Partial", Text: text, Warning: true}}
	}
	if note := result.provisionalNote(); note != "" {
		page.Banners = append(page.Banners, figure.Banner{Title: "Provisional.", Text: note, Warning: true})
	}
	if result.Effort > 0 {
		page.Sections = []figure.Section{{Title: "Verdicts", Tables: []table.Table{result.verdictTable()}}}
	}
	counts := map[Verdict]int{}
	for i, paper := range result.Papers {
		for _, c := range paper.Claims {
			counts[c.Verdict]++
		}
		if slices.ContainsFunc(paper.Runs, func(r Run) bool { return r.Summary.Fidelity.Verdict == results.Degraded }) {
			page.Banners = append(page.Banners, figure.Banner{
				Title: "Degraded", Text: "The host did not keep up in some runs of " + paper.Name + ".", Warning: true,
			})
		}
		for _, w := range paper.Warnings {
			title := "Warning in " + paper.Name + ": " + w.Kind + "."
			page.Banners = append(page.Banners, figure.Banner{Title: title, Text: w.Text, Warning: true})
		}
		page.Sections = append(page.Sections, p.studies[i].sections(paper, result.Effort == 0)...)
	}
	for _, verdict := range []Verdict{Holds, HoldsInPart, DoesNotHold, DependsOn, Undecided, Untested} {
		if counts[verdict] > 0 {
			page.Facts = append(page.Facts, figure.Fact{Label: string(verdict), Value: fmt.Sprint(counts[verdict])})
		}
	}
	page.Sections = append(page.Sections, figure.Section{Title: "To repeat this", Command: result.Command})
	return page
}

func (s *study) sections(p Paper, draw bool) []figure.Section {
	findings, drawn := figure.Section{Title: p.heading()}, figure.Section{Title: "Figures of " + p.Name}
	d := s.variants[0].data
	var charts []figure.Chart
	switch t := d["runtime"]; {
	case t != nil:
		findings.Tables = []table.Table{p.runTable()}
		charts = t.bars("", "The same setting on two runtimes", hitRate(), hops(), latency())
	case draw:
		findings.Text, findings.Tables = howChecksCombine, []table.Table{p.claimTable()}
		drawn.Text = "Numbered as in the paper. With three seeds or more, whiskers are 95% intervals."
		charts = s.figures(d)
	default:
		findings.Text, findings.Tables = howChecksCombine, []table.Table{p.claimTable(), p.trialTable()}
	}
	for _, chart := range charts {
		chart.Name = s.name + "-" + chart.Name
		drawn.Figures = append(drawn.Figures, chart)
	}
	for _, n := range p.notes() {
		for _, line := range n.lines {
			findings.Notes = append(findings.Notes, n.heading+": "+line)
		}
	}
	return []figure.Section{findings, drawn}
}
