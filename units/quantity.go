// Package units reads and writes rates, durations, fractions, counts and sizes
// as people type them. A bare number is refused wherever its unit would be a
// guess, and every value's text reads back as exactly that value.
package units

import (
	"fmt"
	"math/big"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/input"
)

const longestText = 80

var (
	// The exponent is kept short because the arithmetic is exact.
	numberPattern  = regexp.MustCompile(`^\+?(\d[\d_]*(?:[.,]\d+)*\.?|\.\d+)([eE][+-]?\d{1,3})?`)
	groupedPattern = regexp.MustCompile(`^[1-9]\d{0,2}(,\d{3})+(\.\d+)?$`)
	dottedPattern  = regexp.MustCompile(`^[1-9]\d{0,2}\.000$`)
)

// unit is a suffix and what it multiplies by.
type unit struct {
	name   string
	factor int64
}

// kind words the errors about one sort of quantity.
type kind struct{ name, example string }

// split cuts text into its leading number and what follows.
func (k kind) split(text string) (*big.Rat, string, error) {
	text = strings.TrimSpace(text)
	if len(text) > longestText {
		return nil, "", input.Errorf("%.20q... is too long for a %s; write it like %s", text, k.name, k.example)
	}
	match := numberPattern.FindStringSubmatch(text)
	if match == nil {
		if strings.HasPrefix(text, "-") {
			return nil, "", input.Errorf("%q: a %s cannot be negative", text, k.name)
		}
		return nil, "", k.malformed(text)
	}
	digits := strings.ReplaceAll(match[1], "_", "")
	switch plain := strings.ReplaceAll(digits, ",", ""); {
	case !groupedPattern.MatchString(digits):
		digits = strings.Replace(digits, ",", ".", 1)
	case strings.Count(digits, ",") == 1 && !strings.Contains(digits, "."):
		return nil, "", input.Errorf("%q: the comma may mark thousands or decimals; write %s or %s",
			text, plain, strings.Replace(digits, ",", ".", 1))
	default:
		digits = plain
	}
	number, ok := new(big.Rat).SetString(digits + match[2])
	if !ok {
		return nil, "", k.malformed(text)
	}
	return number, strings.TrimSpace(text[len(match[0]):]), nil
}

func (k kind) malformed(text string) error {
	return input.Errorf("%q is not a %s; write it like %s", text, k.name, k.example)
}

func (k kind) bare(text string) error {
	return input.Errorf("%q has no unit; write it like %s", text, k.example)
}

// round gives the whole number nearest to value.
func (k kind) round(text string, value *big.Rat) (int64, error) {
	whole, err := strconv.ParseInt(value.FloatString(0), 10, 64)
	if err != nil {
		return 0, input.Errorf("%q is too large for a %s", text, k.name)
	}
	if whole == 0 && value.Sign() != 0 {
		return 0, input.Errorf("%q is too small for a %s; write 0 or more", text, k.name)
	}
	return whole, nil
}

// whole reads a quantity that has no fractions and whose unit may be left out.
func (k kind) whole(text string, factorOf func(suffix string) (int64, error)) (int64, error) {
	number, suffix, err := k.split(text)
	if err != nil {
		return 0, err
	}
	factor, err := factorOf(suffix)
	if err != nil {
		return 0, err
	}
	if dottedPattern.MatchString(strings.TrimSpace(text)) {
		return 0, input.Errorf("%q: the point may mark thousands or decimals; write the %s without it", text, k.name)
	}
	if !times(number, factor).IsInt() {
		return 0, input.Errorf("%q: a %s is a whole number", text, k.name)
	}
	return k.round(text, number)
}

// times multiplies number in place.
func times(number *big.Rat, factor int64) *big.Rat {
	return number.Mul(number, new(big.Rat).SetInt64(factor))
}

// prefixFactor reads a lower-case decimal or binary prefix.
func prefixFactor(prefix string) (int64, bool) {
	return find([]unit{
		{"", 1}, {"k", 1e3}, {"m", 1e6}, {"g", 1e9}, {"t", 1e12},
		{"kilo", 1e3}, {"mega", 1e6}, {"giga", 1e9}, {"tera", 1e12},
		{"ki", 1 << 10}, {"mi", 1 << 20}, {"gi", 1 << 30}, {"ti", 1 << 40},
	}, prefix)
}

func find(table []unit, name string) (int64, bool) {
	i := slices.IndexFunc(table, func(u unit) bool { return u.name == name })
	if i < 0 {
		return 0, false
	}
	return table[i].factor, true
}

// format writes value in the first unit that is no larger than it and takes at
// most three decimals. The table descends to a factor of 1.
func format(value int64, table []unit) string {
	for _, u := range table {
		step := max(u.factor/1000, 1)
		if value >= u.factor && value%step == 0 && u.factor > 1 {
			decimal := big.NewRat(value, u.factor).FloatString(3)
			return strings.TrimSuffix(strings.TrimRight(decimal, "0"), ".") + u.name
		}
	}
	return fmt.Sprint(value, table[len(table)-1].name)
}

// assign stores what parse makes of text, unless that is an error.
func assign[T any](target *T, text []byte, parse func(string) (T, error)) error {
	value, err := parse(string(text))
	if err == nil {
		*target = value
	}
	return err
}
