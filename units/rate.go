package units

import (
	"regexp"
	"strings"

	"testbed/internal/input"
)

// Rate is a link's speed in bits per second.
type Rate int64

var ratePattern = regexp.MustCompile(`^(?i)(.*?) ?(bits?|bytes?|b)(ps|/s|/sec)?$`)

// ParseRate reads 1Gbit, 1 Gb/s, 100Mbps or 10MB/s. A capital B means bytes.
func ParseRate(text string) (Rate, error) {
	k := kind{"rate", "100Mbit or 1 Gb/s"}
	number, suffix, err := k.split(text)
	if err != nil {
		return 0, err
	}
	if suffix == "" {
		if number.Sign() == 0 {
			return 0, nil
		}
		return 0, k.bare(text)
	}
	known := []string{"Mbit", "Gbit", "kbit", "bit", "Mbps", "Gbps", "kbps", "Mb/s", "Gb/s", "kb/s"}
	match := ratePattern.FindStringSubmatch(suffix)
	if match == nil {
		if _, ok := prefixFactor(strings.ToLower(suffix)); ok {
			return 0, input.Errorf("%q does not say bits or bytes; did you mean %q?", text, suffix+"bit")
		}
		return 0, k.unknownUnit(text, suffix, known)
	}
	prefix, word, per := match[1], match[2], match[3]
	factor, ok := prefixFactor(strings.ToLower(prefix))
	if !ok {
		return 0, k.unknownUnit(text, suffix, known)
	}
	if word == "B" && (per == "" || per != strings.ToLower(per)) {
		return 0, input.Errorf("%q may mean bits or bytes a second; write %sbit or %sB/s", text, prefix, prefix)
	}
	if word == "B" || strings.HasPrefix(strings.ToLower(word), "byte") {
		factor *= 8
	}
	bits, err := k.round(text, times(number, factor))
	return Rate(bits), err
}

func (r Rate) String() string {
	return format(int64(r), []unit{{"Tbit", 1e12}, {"Gbit", 1e9}, {"Mbit", 1e6}, {"kbit", 1e3}, {"bit", 1}})
}

// MarshalText writes what String does.
func (r Rate) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads what ParseRate does.
func (r *Rate) UnmarshalText(text []byte) error { return assign(r, text, ParseRate) }
