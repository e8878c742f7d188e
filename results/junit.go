package results

import (
	"encoding/xml"
	"fmt"
	"io"
	"strings"

	"testbed/internal/outdir"
)

const junitFile = "junit.xml"

// junitCounts are the attributes of a suite, and of all suites together.
type junitCounts struct {
	Name     string `xml:"name,attr"`
	Tests    int    `xml:"tests,attr"`
	Failures int    `xml:"failures,attr"`
	Errors   int    `xml:"errors,attr"`
}

type junitSuite struct {
	junitCounts
	Cases []junitCase `xml:"testcase"`
}

// junitCase has a Failure if what it checks is untrue, and an Error if a run did not get that far.
type junitCase struct {
	Name    string        `xml:"name,attr"`
	Class   string        `xml:"classname,attr"`
	Seconds string        `xml:"time,attr,omitempty"`
	Failure *junitProblem `xml:"failure"`
	Error   *junitProblem `xml:"error"`
	Output  string        `xml:"system-out,omitempty"`
}

type junitProblem struct {
	Message string `xml:"message,attr"`
	Text    string `xml:",chardata"`
}

func newSuite(name string) junitSuite { return junitSuite{junitCounts: junitCounts{Name: name}} }

// add makes the suite's name the case's class, since many readers tell cases apart by class and name alone.
func (s *junitSuite) add(c junitCase) {
	c.Class = s.Name
	s.Cases = append(s.Cases, c)
	s.Tests++
	if c.Failure != nil {
		s.Failures++
	}
	if c.Error != nil {
		s.Errors++
	}
}

// finishes is the case that keeps an unfinished run from passing. problem is empty if it did finish.
func finishes(problem string) junitCase {
	c := junitCase{Name: "finishes"}
	if problem != "" {
		c.Error = &junitProblem{problem, problem}
	}
	return c
}

func expectationCase(name string, met bool, outcome, detail string) junitCase {
	c := junitCase{Name: "expect " + name, Output: outcome}
	if !met {
		c.Failure = &junitProblem{outcome, detail}
	}
	return c
}

func applicationCase(a Application, log []byte) junitCase {
	const longestOutput = 16 << 10 // the log has the rest
	c := junitCase{
		Name:    "application " + a.Name + " in node " + a.Node,
		Seconds: fmt.Sprintf("%.3f", a.Seconds),
		Output:  strings.ToValidUTF8(string(log[max(0, len(log)-longestOutput):]), "?"),
	}
	if a.Failure != "" {
		c.Failure = &junitProblem{a.Failure, c.Output}
	}
	return c
}

func runSuite(name string, s *Summary, logs map[string][]byte) junitSuite {
	suite, problem := newSuite(name), ""
	if s.Partial {
		problem = "the run was stopped early"
	}
	suite.add(finishes(problem))
	for _, e := range s.Expectations {
		suite.add(expectationCase(e.Name(), e.Met, e.Outcome(), s.Explain(e)))
	}
	for _, a := range s.Applications {
		suite.add(applicationCase(a, logs[a.Log]))
	}
	return suite
}

// junitFiles is empty for a run that tests nothing.
func (r *Run) junitFiles() []outdir.File {
	s := &r.Summary
	if len(s.Expectations)+len(s.Applications) == 0 {
		return nil
	}
	return []outdir.File{junit(s.Scenario, runSuite(s.Scenario+": "+s.Scheme, s, r.Logs))}
}

// junit has a suite for the comparison as a whole, and one for each run.
func (c *Comparison) junit() outdir.File {
	whole, problem := newSuite(c.Scenario), ""
	if c.Partial {
		problem = fmt.Sprintf("%d of %d runs finished", len(c.Runs), len(c.Cells)*c.Repeat)
	}
	whole.add(finishes(problem))
	for _, lead := range c.Expectations {
		whole.add(expectationCase(lead.Name()+" in "+c.Where(lead), lead.Met, lead.Outcome(), lead.Outcome()))
	}
	suites := []junitSuite{whole}
	for _, cell := range c.Cells {
		for _, run := range c.RunsOf(cell) {
			suites = append(suites, runSuite(fmt.Sprintf("%s: %s, seed %d", c.Scenario, c.cellLabel(cell), run.Seed),
				&run, nil))
		}
	}
	for _, failure := range c.Failures {
		suite := newSuite(c.Scenario + ": " + failure.Run)
		suite.add(finishes(failure.Message))
		suites = append(suites, suite)
	}
	return junit(c.Scenario, suites...)
}

func junit(name string, suites ...junitSuite) outdir.File {
	all := struct {
		XMLName xml.Name `xml:"testsuites"`
		junitCounts
		Suites []junitSuite `xml:"testsuite"`
	}{junitCounts: junitCounts{Name: name}, Suites: suites}
	for _, s := range suites {
		all.Tests, all.Failures, all.Errors = all.Tests+s.Tests, all.Failures+s.Failures, all.Errors+s.Errors
	}
	return outdir.File{Name: junitFile, Fill: func(w io.Writer) error {
		text, err := xml.MarshalIndent(all, "", "  ")
		if err == nil {
			_, err = fmt.Fprintf(w, "%s%s\n", xml.Header, text)
		}
		return err
	}}
}
