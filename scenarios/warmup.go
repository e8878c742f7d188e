package scenarios

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"time"

	"testbed/units"
)

// WarmupRule gives the warm-up otherwise than as a time. With the zero value,
// Scenario.Warmup is its length.
type WarmupRule struct {
	// Auto leaves the length to a pilot run.
	Auto bool `json:"auto,omitempty"`
	// Requests counts requests for contents, which are the rows of a trace.
	Requests int64 `json:"requests,omitempty"`
	// Share is a share of a trace's rows.
	Share float64 `json:"share,omitempty"`
	// Piloted says that a pilot run found the length, and Unsettled that it
	// reached its limit before the figures were steady.
	Piloted   bool `json:"piloted,omitempty"`
	Unsettled bool `json:"unsettled,omitempty"`
}

// PilotsWarmup reports whether the warm-up's length is still to be found by a pilot run.
func (s *Scenario) PilotsWarmup() bool { return s.WarmupRule.Auto || s.defaultsToAuto() }

// statedWarmup is the default where auto is not.
const statedWarmup = 5 * time.Second

// defaultsToAuto is asked anew each time, since a program may change a scenario after Load.
// Whatever has times of its own would fall into a longer warm-up.
func (s *Scenario) defaultsToAuto() bool {
	w := &s.Workload
	open := s.Origins != nil && !s.Given(warmupKey) && time.Duration(s.Warmup) == statedWarmup && s.WarmupRule == WarmupRule{}
	timed := w.Trace.File != "" || len(s.Events)+len(w.Schedule)+len(w.FlashCrowds) > 0 || w.DailyCycle != DailyCycle{}
	return open && !timed && !s.HasOutsidePrograms() && len(s.Containers) == 0
}

// SetWarmup fixes the warm-up, as if the scenario had given it.
func (s *Scenario) SetWarmup(length time.Duration, rule WarmupRule) {
	s.Warmup, s.WarmupRule = units.Duration(length), rule
	if s.Origins != nil && !s.Given("warmup") {
		s.Origins["warmup"] = Origin{Place: "the default", Layer: fileLayer}
	}
}

const warmupKey = "warmup"

// warmup reads a time, auto, a count of requests or a share of a trace.
func (d decoder) warmup(field reflect.Value, k key, n *yamlNode) error {
	rule := &d.scenario.WarmupRule
	*rule = WarmupRule{}
	text := strings.ToLower(strings.TrimSpace(n.text))
	count, counted := strings.CutSuffix(strings.TrimSuffix(text, "s"), "request")
	var err error
	switch {
	case n.kind != scalarNode:
		return d.mismatch(n, warmupKey, "a single value")
	case text == auto:
		rule.Auto = true
	case counted:
		var requests units.Count
		requests, err = units.ParseCount(strings.TrimSpace(count))
		rule.Requests, d.scenario.Warmup = int64(requests), 0
	case strings.HasSuffix(text, "%"):
		var share units.Fraction
		if err = share.UnmarshalText([]byte(text)); err == nil && share >= 1 {
			err = errors.New("100% leaves nothing to measure")
		}
		rule.Share, d.scenario.Warmup = float64(share), 0
	default:
		err = k.set(field, strings.TrimSpace(n.text))
	}
	if err != nil {
		err = fmt.Errorf("%w (a warm-up is a time, auto, a count such as \"10000 requests\", or a share of a trace such as 20%%)", err)
	}
	return d.fail(n.line, warmupKey, err)
}

func (s *Scenario) warmupText() string {
	switch rule := s.WarmupRule; {
	case s.PilotsWarmup():
		return auto
	case rule.Requests > 0:
		return fmt.Sprintf("%d requests", rule.Requests)
	case rule.Share > 0:
		return units.Fraction(rule.Share).String()
	}
	return s.Warmup.String()
}

// timedWarmup reports whether Warmup is the warm-up's length already.
func (s *Scenario) timedWarmup() bool {
	return !s.PilotsWarmup() && s.WarmupRule.Requests == 0 && s.WarmupRule.Share == 0
}

func (s *Scenario) checkWarmup() error {
	if s.savedByFirstRelease() && s.defaultsToAuto() {
		s.SetWarmup(statedWarmup, WarmupRule{})
	}
	if s.FastForward != nil && *s.FastForward && s.HasOutsidePrograms() {
		return s.errorf("fast_forward", "other programs take part in this run, and know only real time; set it to auto or false")
	}
	if s.WarmupRule.Share > 0 && s.Workload.Trace.File == "" {
		return s.errorf(warmupKey, "a share needs a trace to be a share of: give a time, a count of requests or auto, or set workload.trace")
	}
	return nil
}
