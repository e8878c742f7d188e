package topology

import (
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	earthRadiusKm = 6371
	delayPerKm    = 5 * time.Microsecond // light in fibre
	shortestDelay = 100 * time.Microsecond
	unknownDelay  = 5 * time.Millisecond
)

// GeoDelays returns each link's delay at the speed of light in fibre, over its
// Length or else the great circle between its ends, and at least 0.1 ms. A link
// with neither gets the median of the others, or 5 ms if there are none. The
// note says where these rules applied, and is empty if nowhere.
func (g *Graph) GeoDelays() (delays []time.Duration, note string) {
	delays = make([]time.Duration, len(g.Links))
	var known []time.Duration
	short := 0
	for i, link := range g.Links {
		km := link.Length
		if km == 0 {
			km = greatCircleKm(g.Nodes[link.A].Geo, g.Nodes[link.B].Geo)
		}
		if math.IsNaN(km) {
			continue
		}
		delay := time.Duration(min(km*float64(delayPerKm), float64(maxDelay))).Round(time.Microsecond)
		if delay < shortestDelay {
			delay = shortestDelay
			short++
		}
		delays[i], known = delay, append(known, delay)
	}
	fallback := unknownDelay
	if len(known) > 0 {
		slices.Sort(known)
		fallback = known[len(known)/2]
	}
	for i := range delays {
		if delays[i] == 0 {
			delays[i] = fallback
		}
	}
	return delays, geoNote(len(known), len(delays)-len(known), short, fallback)
}

func geoNote(known, unknown, short int, fallback time.Duration) string {
	missing := fmt.Sprintf("gave the median delay, %v, to %s with an end that has no coordinates",
		fallback, count(unknown, "link"))
	raised := fmt.Sprintf("gave the least delay, 0.1ms, to %s under 20 km", count(short, "link"))
	switch {
	case unknown > 0 && known == 0:
		return fmt.Sprintf("no link has coordinates at both ends, so each gets a delay of %v", fallback)
	case unknown > 0 && short > 0:
		return missing + "; " + raised
	case unknown > 0:
		return missing
	case short > 0:
		return raised
	}
	return ""
}

// greatCircleKm is NaN when either place is unknown.
func greatCircleKm(a, b *Point) float64 {
	if a == nil || b == nil {
		return math.NaN()
	}
	const radians = math.Pi / 180
	sinLat, sinLon := math.Sin((a.Y-b.Y)*radians/2), math.Sin((a.X-b.X)*radians/2)
	haversine := sinLat*sinLat + math.Cos(a.Y*radians)*math.Cos(b.Y*radians)*sinLon*sinLon
	return 2 * earthRadiusKm * math.Asin(math.Sqrt(max(0, min(1, haversine))))
}
