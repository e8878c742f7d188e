package units

import (
	"math/big"
	"strconv"

	"testbed/internal/input"
)

// Fraction is a share of a whole: 1 is all of it. It may exceed 1, so callers
// check the range that they need.
type Fraction float64

// ParseFraction reads 10% or 0.1. A bare number above 1 is refused, since it
// was probably meant as a percentage.
func ParseFraction(text string) (Fraction, error) {
	k := kind{"fraction", "10% or 0.1"}
	number, suffix, err := k.split(text)
	if err != nil {
		return 0, err
	}
	switch suffix {
	case "%", "percent":
		number.Quo(number, big.NewRat(100, 1))
	case "":
		if number.Cmp(big.NewRat(1, 1)) > 0 {
			return 0, input.Errorf("%q has no unit; write %s%% or a fraction from 0 to 1", text, text)
		}
	default:
		return 0, k.unknownUnit(text, suffix, []string{"%"})
	}
	const largest = 1e9
	value, _ := number.Float64()
	if value > largest {
		return 0, input.Errorf("%q is too large for a fraction", text)
	}
	return Fraction(value), nil
}

func (f Fraction) String() string {
	// Moving the point in the text, unlike multiplying by 100, is exact.
	shortest := strconv.FormatFloat(float64(f), 'g', -1, 64)
	number, ok := new(big.Rat).SetString(shortest)
	if !ok || (f > 0 && f < 1e-9) {
		return shortest
	}
	decimals, _ := times(number, 100).FloatPrec()
	return number.FloatString(decimals) + "%"
}

// MarshalText writes what String does.
func (f Fraction) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// UnmarshalText reads what ParseFraction does.
func (f *Fraction) UnmarshalText(text []byte) error { return assign(f, text, ParseFraction) }
