package sweep

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"testbed/internal/input"
	"testbed/results"
	"testbed/scenarios"
)

// outline is all that a comparison needs beside its runs. Shards save it, so that
// they can be joined where the scenario's files are not.
type outline struct {
	Scenario string            `json:"scenario"`
	Command  string            `json:"command"`
	Schemes  []string          `json:"schemes"`
	Vary     []results.Varied  `json:"vary"`
	Repeat   int               `json:"repeat"`
	Bound    bool              `json:"bound"`
	Cells    []outlineCell     `json:"cells"`
	Rankings []results.Ranking `json:"rankings,omitempty"`
	Notes    []string          `json:"notes,omitempty"`
}

type outlineCell struct {
	Scheme  string                  `json:"scheme"`
	Setting map[string]string       `json:"setting"`
	Expect  []scenarios.Expectation `json:"expect"`
}

// savedOutline tells a comparison's outline from that of another kind of sweep.
type savedOutline struct {
	Compare *outline `json:"compare"`
}

// Comparison saves the comparison of the joined runs, and its report.
// It returns as Plan.Run does.
func (j *Joined) Comparison() (*Result, error) {
	var saved savedOutline
	if json.Unmarshal(j.Outline, &saved) != nil || saved.Compare == nil {
		return nil, input.Errorf("the shards in %s are not those of a comparison", j.Dir)
	}
	result, err := saved.Compare.save(&j.Batch, j.Version, j.Missing, j.Report)
	if err != nil {
		return result, err
	}
	return result, errors.Join(result.problem(len(j.Outcomes)), j.Err())
}

func (o *outline) save(batch *Batch, version string, notes []string, report Reporter) (*Result, error) {
	notes = slices.Concat(o.Notes, notes)
	if o.Bound {
		notes = slices.Concat(notes, addBounds(batch))
	}
	result := &Result{Dir: batch.Dir, Comparison: o.comparison(batch, version)}
	result.Comparison.Notes = append(result.Comparison.Notes, notes...)
	err := results.SaveComparison(batch.Dir, result.Comparison)
	if err == nil && report != nil {
		result.Report, err = report(batch.Dir)
	}
	return result, err
}

func (o *outline) comparison(batch *Batch, version string) *results.Comparison {
	c := &results.Comparison{
		Format: results.Format, Version: version, Scenario: o.Scenario, Command: o.Command,
		Schemes: o.Schemes, Vary: o.Vary, Repeat: o.Repeat,
		Runs: []results.Summary{}, Failures: []results.Problem{}, Misses: []results.Problem{}, Notes: []string{},
	}
	for i, planned := range o.Cells {
		cell := results.Cell{Scheme: planned.Scheme, Setting: planned.Setting, Runs: []int{}, Folders: []string{}}
		for j := i; j < len(batch.Outcomes); j += len(o.Cells) {
			outcome := batch.Outcomes[j]
			if outcome.Err != nil {
				c.Failures = append(c.Failures, results.Problem{Run: outcome.Label, Message: outcome.Err.Error()})
			}
			if outcome.Run == nil {
				c.Partial = true
				continue
			}
			cell.Runs, cell.Folders = append(cell.Runs, len(c.Runs)), append(cell.Folders, outcome.Folder)
			summary := outcome.Run.Summary
			summary.Expectations = nil // Options.Run need not have tested them
			for _, e := range planned.Expect {
				summary.Judge(e.Field, e.Op, e.Value)
			}
			for _, e := range summary.Missed() {
				c.Misses = append(c.Misses, results.Problem{Run: outcome.Label, Message: summary.Explain(e)})
			}
			c.Runs = append(c.Runs, summary)
		}
		c.Cells = append(c.Cells, cell)
	}
	for _, varied := range o.Vary {
		if o.hadNoEffect(varied, batch) {
			c.Notes = append(c.Notes, "--vary "+varied.Key+" changed nothing: its values all gave the same scenario.")
		}
	}
	c.Summarize()
	for _, ranking := range o.Rankings {
		c.Judge(ranking)
	}
	return c
}

// hadNoEffect reports whether cells that differ only in this key shared their runs.
func (o *outline) hadNoEffect(varied results.Varied, batch *Batch) bool {
	folders := map[string]string{}
	for i, cell := range o.Cells {
		others := maps.Clone(cell.Setting)
		delete(others, varied.Key)
		group, folder := fmt.Sprint(cell.Scheme, others), batch.Outcomes[i].Folder
		if cmp.Or(folders[group], folder) != folder {
			return false
		}
		folders[group] = folder
	}
	return len(varied.Values) > 1
}
