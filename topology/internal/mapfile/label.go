package mapfile

import (
	"strings"

	"testbed/units"
)

var (
	labelSpeed = pattern(`(?i)(?:\b(\d{1,3})\s*[x*]\s*|\b)(\d{1,6}(?:\.\d+)?)` +
		`\s*([kmgt])(?:bps|bits?(?:/s)?|b/s|b|e)?\b`)
	labelCarrier = pattern(`(?i)\b(OC|STM)-?(\d{1,3})c?(?:x(\d{1,2}))?\b`)
	labelVague   = pattern(`(?i)[<>≤≥]|\d\s*[kmg]?\s*([-–/,]|to)\s*\d|\bn\s*[x*]|` +
		`\b(less|more|below|above|under|over|up to)\b`)
)

// labelRate reads the one speed that free text such as "45 Mbps DS-3" or
// "OC-192c" states. People write MB and GB/s for bits here. Ranges, bounds and
// lists of speeds are vague.
func labelRate(label string) (rate float64, vague bool) {
	times := func(text string) float64 {
		n, _ := number(text)
		return max(1, n)
	}
	var rates []float64
	for _, m := range labelSpeed().FindAllStringSubmatch(label, 4) {
		value, _ := number(m[2])
		scale, _ := units.BitsPerSecond(m[3])
		rates = append(rates, times(m[1])*value*scale)
	}
	if rates == nil {
		for _, m := range labelCarrier().FindAllStringSubmatch(label, 4) {
			base := 51.84e6
			if strings.EqualFold(m[1], "STM") {
				base *= 3
			}
			rates = append(rates, times(m[2])*times(m[3])*base)
		}
	}
	for _, other := range rates {
		if other != rates[0] || other > maxRate || labelVague().MatchString(label) {
			return 0, true
		}
		rate = other
	}
	return rate, false
}
