package units

import (
	"strings"

	"testbed/internal/input"
)

// Rate is a link's speed in bits per second.
type Rate int64

// splitRate parts a unit such as Mb/s into its prefix's factor, "b" and "/s". A size is split too.
func splitRate(unit string) (factor int64, word, per string, ok bool) {
	unit, per = cutEnding(unit, "ps", "/s", "/sec", "persec")
	prefix, word := cutEnding(unit, "bits", "bit", "bytes", "byte", "b")
	factor, ok = prefixFactor(strings.ToLower(strings.TrimSuffix(prefix, " ")))
	return factor, word, per, ok && word != ""
}

// cutEnding takes off text the first of the endings that it has, in any case.
func cutEnding(text string, endings ...string) (rest, ending string) {
	for _, ending := range endings {
		if at := len(text) - len(ending); at >= 0 && strings.EqualFold(text[at:], ending) {
			return text[:at], text[at:]
		}
	}
	return text, ""
}

// rateFactor returns a unit's bits per second. It refuses MB and MBPS, which people write for bits too.
func rateFactor(unit string) (int64, bool) {
	factor, word, per, ok := splitRate(unit)
	if word == "B" && (per == "" || per != strings.ToLower(per)) {
		return 0, false
	}
	if word == "B" || len(word) > 1 && strings.EqualFold(word[:2], "by") {
		factor *= 8
	}
	return factor, ok
}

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
	if factor, ok := rateFactor(suffix); ok {
		bits, err := k.round(text, times(number, factor))
		return Rate(bits), err
	}
	if _, ok := prefixFactor(strings.ToLower(suffix)); ok {
		return 0, input.Errorf("%q does not say bits or bytes; did you mean %q?", text, suffix+"bit")
	}
	if _, word, per, ok := splitRate(suffix); ok {
		prefix := strings.TrimSuffix(suffix, word+per)
		return 0, input.Errorf("%q may mean bits or bytes a second; write %sbit or %sB/s", text, prefix, prefix)
	}
	known := []string{"Mbit", "Gbit", "kbit", "bit", "Mbps", "Gbps", "kbps", "Mb/s", "Gb/s", "kb/s"}
	return 0, k.unknownUnit(text, suffix, known)
}

func (r Rate) String() string {
	return format(int64(r), []unit{{"Tbit", 1e12}, {"Gbit", 1e9}, {"Mbit", 1e6}, {"kbit", 1e3}, {"bit", 1}})
}

// MarshalText writes what String does.
func (r Rate) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads what ParseRate does.
func (r *Rate) UnmarshalText(text []byte) error { return assign(r, text, ParseRate) }
