package emulate

import (
	"errors"
	"fmt"
	"strings"

	"testbed/results"
	"testbed/scenarios"
)

// judge tests the scenario's expectations on a run that ended with runErr, and returns the run's whole error.
func judge(s *scenarios.Scenario, run *results.Run, runErr error) error {
	if run == nil {
		return runErr
	}
	for _, e := range s.Expect {
		run.Summary.Judge(e.Field, e.Op, e.Value)
	}
	var misses []string
	for _, e := range run.Summary.Missed() {
		misses = append(misses, run.Summary.Explain(e))
	}
	switch text := strings.Join(misses, "\n"); {
	case misses == nil:
		return runErr
	case runErr != nil:
		return errors.Join(runErr, errors.New(text))
	default:
		return fmt.Errorf("%w: %s", results.ErrMissed, text)
	}
}
