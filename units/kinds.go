package units

import (
	"strings"

	"testbed/internal/input"
)

// The kinds of quantity that a unit can give away.
const (
	KindDuration = "duration"
	KindSize     = "size"
	KindRate     = "rate"
	KindFraction = "fraction"
)

// KindOf says what a quantity such as 10MB measures, going by its unit. It is
// empty if the unit is missing, unknown, or a bare prefix such as M.
func KindOf(text string) string {
	_, suffix, err := kind{}.split(text)
	if err != nil {
		return ""
	}
	return kindOfUnit(suffix)
}

func kindOfUnit(suffix string) string {
	if _, isPrefix := prefixFactor(strings.ToLower(suffix)); isPrefix {
		return ""
	}
	if _, ok := nanoseconds(strings.ToLower(suffix)); ok {
		return KindDuration
	}
	if suffix == "%" || suffix == "percent" {
		return KindFraction
	}
	_, word, per, ok := splitRate(suffix)
	if !ok {
		return ""
	}
	if per != "" || strings.HasPrefix(strings.ToLower(word), "bit") {
		return KindRate
	}
	return KindSize
}

// unknownUnit suggests a spelling only for what is no unit of another kind:
// whoever writes 10MB for a count does not mean 10M.
func (k kind) unknownUnit(text, suffix string, known []string) error {
	if other := kindOfUnit(suffix); other != "" && other != k.name {
		return input.Errorf("%q is a %s, not a %s such as %s", text, other, k.name, k.example)
	}
	return input.Errorf("%q: unknown unit %q for a %s; %s", text, suffix, k.name, input.Hint(suffix, known))
}
