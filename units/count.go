package units

import (
	"strconv"
	"strings"

	"testbed/internal/input"
)

// Count is a number of things.
type Count int64

// ParseCount reads 128, 100k, 1.5M or 1e6.
func ParseCount(text string) (Count, error) {
	k := kind{"count", "128, 100k or 10M"}
	count, err := k.whole(text, func(suffix string) (int64, error) {
		table := []unit{{"", 1}, {"k", 1e3}, {"thousand", 1e3}, {"m", 1e6}, {"million", 1e6}, {"g", 1e9}}
		if factor, ok := find(table, strings.ToLower(suffix)); ok {
			return factor, nil
		}
		return 0, k.unknownUnit(text, suffix, []string{"k", "M", "G"})
	})
	return Count(count), err
}

func (c Count) String() string {
	if c < 10_000 || c%1000 != 0 {
		return strconv.FormatInt(int64(c), 10)
	}
	return format(int64(c), []unit{{"G", 1e9}, {"M", 1e6}, {"k", 1e3}, {"", 1}})
}

// MarshalText writes what String does.
func (c Count) MarshalText() ([]byte, error) { return []byte(c.String()), nil }

// UnmarshalText reads what ParseCount does.
func (c *Count) UnmarshalText(text []byte) error { return assign(c, text, ParseCount) }

// Bytes is a size.
type Bytes int64

// ParseBytes reads 1000, 10KB (10,000), 64KiB (65,536) or 512M.
func ParseBytes(text string) (Bytes, error) {
	k := kind{"size", "1000, 10KB or 64KiB"}
	size, err := k.whole(text, func(suffix string) (int64, error) {
		if len(suffix) > 1 && strings.HasSuffix(suffix, "b") && suffix != strings.ToLower(suffix) {
			return 0, input.Errorf("%q may mean bits or bytes; write %sB for bytes", text, suffix[:len(suffix)-1])
		}
		prefix := strings.ToLower(suffix)
		for _, word := range []string{"bytes", "byte", "b"} {
			if before, ok := strings.CutSuffix(prefix, word); ok {
				prefix = before
				break
			}
		}
		if factor, ok := prefixFactor(prefix); ok {
			return factor, nil
		}
		return 0, k.unknownUnit(text, suffix, []string{"KB", "MB", "GB", "B", "KiB", "MiB", "GiB", "bytes"})
	})
	return Bytes(size), err
}

func (b Bytes) String() string {
	switch {
	case b > 0 && b%(1<<20) == 0:
		return strconv.FormatInt(int64(b>>20), 10) + "MiB"
	case b < 10_000 || b%1000 != 0:
		return strconv.FormatInt(int64(b), 10) + "B"
	}
	return format(int64(b), []unit{{"GB", 1e9}, {"MB", 1e6}, {"KB", 1e3}, {"B", 1}})
}

// MarshalText writes what String does.
func (b Bytes) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// UnmarshalText reads what ParseBytes does.
func (b *Bytes) UnmarshalText(text []byte) error { return assign(b, text, ParseBytes) }
