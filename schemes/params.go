package schemes

import (
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/internal/input"
	"testbed/units"
)

// Param describes a parameter of a scheme. Make one with Int, Float, Choice or Duration.
type Param struct {
	Name    string `json:"name"`
	Default string `json:"default"`
	Doc     string `json:"doc"`
	check   func(string) error
}

// Values holds parameters as the user typed them, already checked.
type Values map[string]string

// Typed is a parameter that knows how to read its value.
type Typed[T any] struct {
	Param
	parse func(string) (T, error)
}

// Of returns the parameter's value, or its default.
func (t Typed[T]) Of(values Values) T {
	text, given := values[t.Name]
	if !given {
		text = t.Default
	}
	value, _ := t.parse(text) // checked when the scenario was read
	return value
}

func newParam[T any](name, byDefault, doc string, parse func(string) (T, error)) Typed[T] {
	check := func(text string) error {
		_, err := parse(text)
		return err
	}
	return Typed[T]{Param{name, byDefault, doc, check}, parse}
}

func parseInt(text string, least, most int) (int, error) {
	n, err := units.ParseCount(text)
	if err != nil || int64(n) < int64(least) || int64(n) > int64(most) {
		return 0, input.Errorf("%q is not a whole number from %d to %d", text, least, most)
	}
	return int(n), nil
}

// Int returns a parameter that takes a whole number in a range.
func Int(name string, byDefault, least, most int, doc string) Typed[int] {
	return newParam(name, strconv.Itoa(byDefault), doc, func(text string) (int, error) {
		return parseInt(text, least, most)
	})
}

// Float returns a parameter that takes a number, or a percentage, in a range.
func Float(name string, byDefault, least, most float64, doc string) Typed[float64] {
	return newParam(name, strconv.FormatFloat(byDefault, 'g', -1, 64), doc, func(text string) (float64, error) {
		digits, percent := strings.CutSuffix(text, "%")
		x, err := units.ParseNumber(strings.TrimSpace(digits))
		if percent {
			x /= 100
		}
		if err != nil || math.IsNaN(x) || x < least || x > most {
			return 0, input.Errorf("%q is not a number from %g to %g", text, least, most)
		}
		return x, nil
	})
}

// Choice returns a parameter that takes one of some words; the first is the default.
func Choice(name string, choices []string, doc string) Typed[string] {
	return newParam(name, choices[0], doc+": "+strings.Join(choices, ", "), func(text string) (string, error) {
		if !slices.Contains(choices, text) {
			return "", input.Errorf("unknown %s %q: %s", name, text, input.Hint(text, choices))
		}
		return text, nil
	})
}

// Duration returns a parameter that takes a time with its unit, no shorter than least.
func Duration(name string, byDefault, least time.Duration, doc string) Typed[time.Duration] {
	return newParam(name, units.Duration(byDefault).String(), doc, func(text string) (time.Duration, error) {
		d, err := units.ParseDuration(text)
		if err == nil && time.Duration(d) < least {
			err = input.Errorf("%s is too short: the least is %s", text, least)
		}
		return time.Duration(d), err
	})
}

const auto = "auto"

// orAuto returns a parameter that takes auto, which is its default and reads as -1, or else what another takes.
func orAuto[T int | float64 | time.Duration](other Typed[T]) Typed[T] {
	return newParam(other.Name, auto, other.Doc, func(text string) (T, error) {
		if text == auto {
			return -1, nil
		}
		value, err := other.parse(text)
		if err != nil {
			return 0, input.Errorf("%w; or give auto", err)
		}
		return value, nil
	})
}
