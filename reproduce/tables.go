package reproduce

import (
	"fmt"
	"io"
	"strconv"
	"strings"

	"testbed/results/table"
)

// verdictText is a verdict with what qualifies it.
func verdictText(v Verdict, possible []Verdict, questions []string) string {
	switch {
	case v == DependsOn:
		return string(v) + " " + strings.Join(questions, " and ")
	case len(possible) == 2 && possible[0] == Holds:
		return "undecided (holds at least in part)"
	case len(possible) == 2:
		return "undecided (holds at most in part)"
	}
	return string(v)
}

func (c Claim) verdictText() string { return verdictText(c.Verdict, c.Possible, c.Questions) }

func (t Trial) verdictText() string { return verdictText(t.Verdict, t.Possible, nil) }

func (c Claim) sizeText() string {
	switch {
	case c.Settled == nil:
		return c.Size
	case *c.Settled:
		return c.Size + "; settled"
	}
	return c.Size + "; not settled"
}

func figuresOf(checks []Check) string {
	var figures []string
	for _, check := range checks {
		if check.Figure != "" {
			figures = append(figures, check.Figure)
		}
	}
	return strings.Join(figures, "; ")
}

// verdictTable has a row for each claim of each paper.
func (r *Result) verdictTable() table.Table {
	t := table.New("Paper", "Claim", "Verdict", "Our figure [95% interval]", "Size", "Seeds")
	for _, p := range r.Papers {
		author, _, _ := strings.Cut(p.Title, " ")
		author = strings.TrimSuffix(author, ",")
		for _, c := range p.Claims {
			verdict := c.verdictText()
			if c.Provisional && c.Verdict != Untested {
				verdict += " (provisional)"
			}
			t.Add(author, c.Claim, verdict, figuresOf(c.Checks), c.sizeText(), strconv.Itoa(c.Seeds))
			author = ""
		}
	}
	return t
}

// trialTable has a row for each size and choice under which a claim was judged.
func (p Paper) trialTable() table.Table {
	t := table.New("Claim", "Size", "Choice", "Seeds", "Our figure [95% interval]", "Verdict")
	t.Title = "Every size and choice"
	for _, c := range p.Claims {
		claim := c.Claim
		for _, trial := range c.Trials {
			t.Add(claim, trial.Size, trial.Choice, strconv.Itoa(trial.Seeds), figuresOf(trial.Checks),
				trial.verdictText())
			claim = ""
		}
	}
	return t
}

func (p Paper) claimTable() table.Table {
	t := table.New("Claim", "Verdict", "Our figure", "Rule")
	for _, c := range p.Claims {
		claim, verdict := c.Claim, c.verdictText()+p.seedNote(c)
		for _, check := range c.Checks {
			t.Add(claim, verdict, check.What+": "+check.Ours, check.Rule)
			claim, verdict = "", ""
		}
	}
	return t
}

// markdown leaves the cells as they are: they hold no text of the user's.
func markdown(t table.Table) string {
	t.Title, t.Markup = "", true
	return t.Markdown()
}

func (r *Result) writeVerdicts(w io.Writer) error {
	_, err := io.WriteString(w, markdown(r.verdictTable()))
	return err
}

func (r *Result) writeTrials(w io.Writer) error {
	for _, p := range r.Papers {
		if _, err := fmt.Fprintf(w, "## %s\n\n%s\n", p.Title, markdown(p.trialTable())); err != nil {
			return err
		}
	}
	return nil
}
