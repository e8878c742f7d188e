package units

import (
	"math/big"
	"strings"
	"time"
	"unicode"
)

// Duration is a span of time that is not negative.
type Duration time.Duration

// ParseDuration reads 5ms, 1.5h, 2 min or 1h30m.
func ParseDuration(text string) (Duration, error) {
	k := kind{"duration", "5ms, 30s or 1.5h"}
	total := new(big.Rat)
	for rest := text; ; {
		number, tail, err := k.split(rest)
		if err != nil {
			if rest != text {
				err = k.malformed(text)
			}
			return 0, err
		}
		rest = strings.TrimLeftFunc(tail, unicode.IsLetter)
		suffix := tail[:len(tail)-len(rest)]
		factor, ok := nanoseconds(strings.ToLower(suffix))
		switch {
		case tail == "" && number.Sign() == 0:
		case tail == "":
			return 0, k.bare(text)
		case suffix == "":
			return 0, k.malformed(text)
		case !ok:
			known := []string{"ms", "s", "us", "ns", "min", "h", "d", "seconds", "minutes", "hours"}
			return 0, k.unknownUnit(text, suffix, known)
		}
		total.Add(total, times(number, int64(factor)))
		if rest == "" {
			whole, err := k.round(text, total)
			return Duration(whole), err
		}
	}
}

func nanoseconds(suffix string) (time.Duration, bool) {
	switch suffix {
	case "ns", "nsec", "nanosecond", "nanoseconds":
		return time.Nanosecond, true
	case "us", "µs", "μs", "usec", "microsecond", "microseconds":
		return time.Microsecond, true
	case "ms", "msec", "msecs", "millis", "millisecond", "milliseconds":
		return time.Millisecond, true
	case "s", "sec", "secs", "second", "seconds":
		return time.Second, true
	case "m", "min", "mins", "minute", "minutes":
		return time.Minute, true
	case "h", "hr", "hrs", "hour", "hours":
		return time.Hour, true
	case "d", "day", "days":
		return 24 * time.Hour, true
	}
	return 0, false
}

func (d Duration) String() string {
	text := strings.Replace(time.Duration(d).String(), "µ", "u", 1)
	if strings.HasSuffix(text, "m0s") {
		text = strings.TrimSuffix(text, "0s")
	}
	if strings.HasSuffix(text, "h0m") {
		text = strings.TrimSuffix(text, "0m")
	}
	return text
}

// MarshalText writes what String does.
func (d Duration) MarshalText() ([]byte, error) { return []byte(d.String()), nil }

// UnmarshalText reads what ParseDuration does.
func (d *Duration) UnmarshalText(text []byte) error { return assign(d, text, ParseDuration) }
