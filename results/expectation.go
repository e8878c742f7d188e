package results

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// ErrMissed marks the error of a run that is whole, and whose only fault is a missed expectation.
var ErrMissed = errors.New("missed an expectation")

// Expectation is a condition, and what came of it.
type Expectation struct {
	Field     string `json:"field"`
	Condition string `json:"condition"` // such as ">= 0.4"
	// Value is a float64, a bool or a string. It is nil if the field was not measured, which is a miss.
	Value any  `json:"value"`
	Met   bool `json:"met"`
}

// Name is the field with its condition.
func (e Expectation) Name() string { return e.Field + " " + e.Condition }

// Found words the value, with all its digits: a rounded one could seem to meet the condition that it missed.
func (e Expectation) Found() string {
	switch value := e.Value.(type) {
	case nil:
		return "not measured"
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	}
	return fmt.Sprint(e.Value)
}

// Outcome says what was expected and what was found.
func (e Expectation) Outcome() string {
	switch {
	case e.Value == nil:
		return "expected " + e.Name() + ", but the run did not measure it"
	case e.Met:
		return "expected " + e.Name() + ", and it is " + e.Found()
	}
	return "expected " + e.Name() + ", but it is " + e.Found()
}

// Judge tests a condition that ValidateExpectation has passed, and adds it to Expectations.
func (s *Summary) Judge(field, op, value string) {
	s.Expectations = append(s.Expectations, s.test(field, op, value))
}

func (s Summary) test(field, op, value string) Expectation {
	e := Expectation{Field: field, Condition: op + " " + value}
	actual, ok := s.Field(field)
	if !ok {
		return e
	}
	e.Value, e.Met = actual, (actual == value) == (op == "==")
	if actual == "true" || actual == "false" {
		e.Value = actual == "true"
	}
	got, ok := number(actual)
	if !ok {
		return e
	}
	e.Value = got
	if want, ok := number(value); ok {
		e.Met = got < want && (op[0] == '<' || op == "!=") ||
			got > want && (op[0] == '>' || op == "!=") ||
			got == want && op != "!=" && strings.HasSuffix(op, "=")
	}
	return e
}

// Missed returns the expectations that the run did not meet.
func (s Summary) Missed() []Expectation {
	return slices.DeleteFunc(slices.Clone(s.Expectations), func(e Expectation) bool { return e.Met })
}

// Explain gives an expectation's outcome with the run's warnings, which often hold the cause of a miss.
func (s Summary) Explain(e Expectation) string {
	var text strings.Builder
	text.WriteString(e.Outcome())
	for _, w := range s.Warnings {
		fmt.Fprintf(&text, " [warning %s]", w)
	}
	return text.String()
}

// Expect returns nil if the summary meets the condition, and else an error
// that gives the figure and the run's warnings. Only an invalid condition
// counts as bad input.
func (s Summary) Expect(field, op, value string) error {
	if err := ValidateExpectation(field, op, value); err != nil {
		return err
	}
	if e := s.test(field, op, value); !e.Met {
		return errors.New(s.Explain(e))
	}
	return nil
}
