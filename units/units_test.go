package units

import (
	"fmt"
	"strings"
	"testing"

	"testbed/internal/input"
)

// check reads each text; want is the value's own text, or "!" and part of the error.
func check[T fmt.Stringer](t *testing.T, parse func(string) (T, error), cases map[string]string) {
	t.Helper()
	for text, want := range cases {
		value, err := parse(text)
		if part, refused := strings.CutPrefix(want, "!"); refused {
			if !input.IsBad(err) || !strings.Contains(err.Error(), part) {
				t.Errorf("%q gave %v, %v; want an error with %q", text, value, err, part)
			}
		} else if err != nil || value.String() != want {
			t.Errorf("%q gave %v, %v; want %s", text, value, err, want)
		}
	}
}

func TestRate(t *testing.T) {
	check(t, ParseRate, map[string]string{
		"1Gbit": "1Gbit", "1 Gb/s": "1Gbit", "100Mbps": "100Mbit", "100mbit": "100Mbit", "2,5 Gbit/s": "2.5Gbit",
		"10MB/s": "80Mbit", "1\u00a0Kibit": "1.024kbit", "1e9bps": "1Gbit", "0": "0bit", "1234567bit": "1234.567kbit",
		"100": "!no unit", "1G": `!"Gbit"`, "1Gbti": `!"Gbit"`, "1GB": "!bits or bytes", "100MBPS": "!bits or bytes",
		"-1Mbit": "!negative", "1e99Gbit": "!too large", "1,000Mbit": "!thousands", "fast": "!not a rate",
	})
	if rate, _ := ParseRate("1Gbit"); rate != 1e9 {
		t.Errorf("1Gbit is %d bit/s", rate)
	}
}

func TestDuration(t *testing.T) {
	check(t, ParseDuration, map[string]string{
		"5ms": "5ms", "1.5h": "1h30m", "1h 30min": "1h30m", "2 Seconds": "2s", "0": "0s", "0,5s": "500ms",
		"10µs": "10us", "1d": "24h", "010s": "10s", "0,250s": "250ms",
		"5": "!no unit", "1m30": "!no unit", "5mss": `!"ms"`, "0.1ns": "!too small",
		"1:30": "!not a duration", "": "!not a duration",
	})
}

func TestFraction(t *testing.T) {
	check(t, ParseFraction, map[string]string{
		"10%": "10%", "0.01": "1%", "0.07": "7%", "0,5 %": "0.5%", "1": "100%", "0": "0%", "250%": "250%",
		"5": "!write 5%", "5pc": "!unknown unit", "NaN": "!not a fraction",
	})
}

func TestCountAndBytes(t *testing.T) {
	check(t, ParseCount, map[string]string{
		"100k": "100k", "1e6": "1M", "1.5M": "1.5M", "1_000": "1000", "10,000,000": "10M",
		"12345": "12345", "128.0": "128",
		"1.5": "!whole", "1,000": "!thousands", "1.000": "!thousands", "10KB": "!is a size",
	})
	check(t, ParseBytes, map[string]string{
		"1000": "1000B", "10KB": "10KB", "64KiB": "65536B", "512m": "512MB", "1GiB": "1024MiB", "8 bytes": "8B",
		"10Kb": "!bits or bytes", "10KBB": `!"KB"`,
	})
}

func TestNumber(t *testing.T) {
	for text, want := range map[string]float64{"0,8": 0.8, "-12.5": -12.5, "1e-3": 0.001, "10k": 10_000} {
		if got, err := ParseNumber(text); err != nil || got != want {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"NaN", "1e999", "5ms", "1,500", "--1"} {
		if got, err := ParseNumber(text); !input.IsBad(err) {
			t.Errorf("%q gave %v, %v", text, got, err)
		}
	}
}

func roundTrip[T interface {
	comparable
	fmt.Stringer
}](t *testing.T, parse func(string) (T, error), text string) {
	value, err := parse(text)
	if err != nil {
		if !input.IsBad(err) {
			t.Errorf("%q: %v is not marked as bad input", text, err)
		}
		return
	}
	if again, err := parse(value.String()); err != nil || again != value {
		t.Errorf("%q is %v, which reads back as %v, %v", text, value, again, err)
	}
}

func FuzzUnits(f *testing.F) {
	seeds := []string{"1Gbit", "1.5h", "33.333%", "100k", "10KB", "1e-300", "1h2m3.5s", "9223372036854775807"}
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		roundTrip(t, ParseRate, text)
		roundTrip(t, ParseDuration, text)
		roundTrip(t, ParseFraction, text)
		roundTrip(t, ParseCount, text)
		roundTrip(t, ParseBytes, text)
	})
}
