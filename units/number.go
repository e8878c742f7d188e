package units

import (
	"math"
	"strconv"
	"strings"

	"testbed/internal/input"
)

// ParseNumber reads a finite number that has no unit: 0.8, 0,8, -12, 1e-3 or 10k.
func ParseNumber(text string) (float64, error) {
	k := kind{"number", "0.8"}
	digits, negative := strings.CutPrefix(strings.TrimSpace(text), "-")
	if value, ok := plainDecimal(digits); ok && !negative {
		return value, nil
	}
	number, suffix, err := k.split(digits)
	if err != nil {
		return 0, err
	}
	factor, ok := find([]unit{{"", 1}, {"k", 1e3}, {"K", 1e3}, {"M", 1e6}}, suffix)
	if other := kindOfUnit(suffix); other != "" {
		return 0, input.Errorf("%q is a %s, not a plain number such as %s", text, other, k.example)
	}
	if !ok {
		return 0, input.Errorf("%q is not a plain number; write it without %q", text, suffix)
	}
	if negative {
		factor = -factor
	}
	value, _ := times(number, factor).Float64()
	if math.IsInf(value, 0) {
		return 0, input.Errorf("%q is too large for a number", text)
	}
	return value, nil
}

// plainDecimal spares the cells of a large table the exact arithmetic, which gives the same for them.
func plainDecimal(text string) (float64, bool) {
	if len(text) > longestText || strings.Trim(text, "0123456789.") != "" || strings.ContainsAny(text, "xXeE_") {
		return 0, false
	}
	value, err := strconv.ParseFloat(text, 64)
	return value, err == nil
}
