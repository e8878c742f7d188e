package workload

import "math"

// cheBudget is about how many ranks one prediction looks up.
const cheBudget = 1 << 20

// class is some contents of equal popularity.
type class struct{ count, probability float64 }

// CheHitRate predicts, by Che's approximation, the hit rate of one LRU cache of
// capacity contents that these consumers share, at the final exponent and after
// the alteration. It knows nothing of shot noise or crowds. Large catalogues are sampled, the same way every time.
func (m *Model) CheHitRate(consumers []int, capacity float64) float64 {
	if len(consumers) == 0 || capacity <= 0 {
		return 0
	}
	if capacity >= float64(m.config.Contents) {
		return 1
	}
	if m.config.SpatialSkew == 0 {
		consumers = consumers[:1]
	}
	classes := m.classes(consumers, cheBudget)
	// Bisect on the logarithm of the characteristic time, in requests.
	low, high, hitRate := -30.0, 700.0, 0.0
	for range 40 {
		middle := (low + high) / 2
		var held float64
		held, hitRate = occupancy(classes, math.Exp(middle))
		if held < capacity {
			low = middle
		} else {
			high = middle
		}
	}
	return min(hitRate, 1)
}

func occupancy(classes []class, characteristicTime float64) (held, hitRate float64) {
	for _, c := range classes {
		present := -math.Expm1(-c.probability*characteristicTime) * c.count
		held += present
		hitRate += present * c.probability
	}
	return held, hitRate
}

// Distinct returns how many different contents can be expected among some requests under the first exponent,
// and the share of further requests that would be for one of those. All consumers must rank the contents alike.
func (m *Model) Distinct(requests float64) (contents, repeated float64) {
	const fineness = 32
	law := &m.phases[0].law
	bands, total := law.bands(fineness)
	var classes []class
	for _, b := range bands {
		if probability := law.weight(float64(b.middle)) / total; probability > 0 {
			classes = append(classes, class{b.share / probability, probability})
		}
	}
	return occupancy(classes, requests)
}

// band is neighbouring ranks, and their share of a consumer's requests.
type band struct {
	middle int
	share  float64
}

// bands cuts the ranks into runs that widen by one in every `fineness` ranks.
// It also returns the sum of all weights.
func (z *zipf) bands(fineness int) ([]band, float64) {
	var bands []band
	total := 0.0
	for first := 0; first < z.n; {
		width := min(1+first/fineness, z.n-first)
		width -= 1 - width%2 // odd, so that it has a middle
		weight := float64(width) * z.weight(float64(first+width/2))
		bands = append(bands, band{first + width/2, weight})
		total += weight
		first += width
	}
	for i := range bands {
		bands[i].share /= total
	}
	return bands, total
}

// classes describes the consumers' joint demand. For each band of ranks, it samples
// the content that some consumers have at the band's middle rank. That content
// represents as many contents as make up the band's share of requests.
func (m *Model) classes(consumers []int, budget int) []class {
	law := &m.phases[len(m.phases)-1].law
	rankings := make([]ranking, len(consumers))
	for i, consumer := range consumers {
		rankings[i] = m.ranking(consumer)
	}
	samples := budget / len(consumers)
	bands, total := law.bands(min(max(samples/16, 32), 2048))
	var classes []class
	add := func(content int, count func(probability float64) float64) {
		weight := 0.0
		for i := range rankings {
			weight += law.weight(float64(rankings[i].finalRank(content)))
		}
		if probability := weight / total / float64(len(rankings)); probability > 0 {
			classes = append(classes, class{count(probability), probability})
		}
	}
	const maxClasses = 50_000 // each costs a term in every step of the bisection
	if law.n <= min(samples, maxClasses) {
		for content := range law.n {
			add(content, func(float64) float64 { return 1 })
		}
		return classes
	}
	for _, b := range bands {
		turns := min(1+int(b.share*float64(samples)), len(rankings))
		for range turns {
			content := rankings[len(classes)%len(rankings)].content(b.middle, true)
			add(content, func(probability float64) float64 { return b.share / float64(turns) / probability })
		}
	}
	return classes
}
