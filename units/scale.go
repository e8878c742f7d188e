package units

import (
	"strings"
	"unicode"
)

// A table may give a unit in its header, or its file format may fix one, so a number can come without its unit.
// Cut splits a unit off a quantity, and the other functions here give a unit's multiplier.

// Cut parts a quantity such as "2.5 Gb/s" into its number and its unit. Either may be empty.
func Cut(text string) (number, unit string) {
	text = strings.TrimSpace(text)
	number = strings.TrimRightFunc(text, func(r rune) bool { return unicode.IsLetter(r) || r == '%' || r == '/' })
	return strings.TrimSpace(number), text[len(number):]
}

// BitsPerSecond returns the size of a unit that ParseRate takes, or of a bare prefix such as G.
func BitsPerSecond(unit string) (float64, bool) {
	factor, ok := prefixFactor(strings.ToLower(unit))
	if !ok {
		factor, ok = rateFactor(unit)
	}
	return float64(factor), ok && unit != ""
}

// Nanoseconds returns the size of a unit that ParseDuration takes.
func Nanoseconds(unit string) (float64, bool) {
	size, ok := nanoseconds(strings.ToLower(unit))
	return float64(size), ok
}

// Share returns the size of a unit of fractions.
func Share(unit string) (float64, bool) {
	switch unit {
	case "%", "percent", "pct":
		return 0.01, true
	case "fraction":
		return 1, true
	}
	return 0, false
}

// Kilometres returns the size of a unit of length.
func Kilometres(unit string) (float64, bool) {
	switch strings.ToLower(unit) {
	case "km":
		return 1, true
	case "m":
		return 0.001, true
	case "mi", "miles":
		return 1.609344, true
	}
	return 0, false
}
