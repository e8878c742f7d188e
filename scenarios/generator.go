package scenarios

import (
	"slices"

	"testbed/workload"
)

func (s *Scenario) checkGenerator() error {
	const key = "workload.generator"
	switch name, known := s.Workload.Generator, workload.Generators(); {
	case name == "":
	case len(known) == 0:
		return s.errorf(key,
			"this program has no workload %.60q; run the Go program that registers it, or remove this key", name)
	case !slices.Contains(known, name):
		return s.errorf(key, "unknown workload %.60q; %s", name, choiceHint(name, known))
	case s.Workload.Trace.File != "":
		return s.errorf(key, "the requests come from workload.trace; remove one of the two")
	}
	return nil
}
