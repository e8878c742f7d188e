package workload

import (
	"math"
	"math/rand/v2"
	"sort"
	"time"
)

// ShotNoise is the demand of Traverso et al. (2013). Contents are born as a
// Poisson process. Each draws a volume of requests from a Pareto law, and its
// popularity fades exponentially from its birth.
type ShotNoise struct {
	Births float64       // contents per second; 0 turns shot noise off
	Fade   time.Duration // in which a content's popularity falls by a factor of e
	Tail   float64       // the Pareto exponent, above 1
	Until  time.Duration // no request is made after this
}

// fadesBefore is how many fading times before 0 the births start, so that a run
// starts with contents of all ages. Older ones would make 0.005% of its requests.
const fadesBefore = 10

// ExpectedBirths returns about how many contents the model will hold, with a settling of some length.
func (n ShotNoise) ExpectedBirths(settle time.Duration) float64 {
	return n.Births * ((settle + n.Until).Seconds() + fadesBefore*n.Fade.Seconds())
}

// shot is a content's birth. Volumes are in nanoseconds of a consumer's mean
// demand, so that on average one is spent in each nanosecond.
type shot struct {
	at      float64 // nanoseconds
	spent   float64 // by all contents, until then
	unspent float64 // by this content and all older ones
}

// shots is the births, which all consumers share.
type shots struct {
	list        []shot
	fade, until float64
	spentAtZero float64
	noise       ShotNoise
	// The first older ones of the list are born during the settling alone. Their numbers follow all later ones.
	older, later int
}

func newShots(n ShotNoise, random *rand.Rand) *shots {
	s := &shots{noise: n, fade: float64(n.Fade), until: float64(n.Until)}
	s.bear(s.until, random)
	return s
}

// before returns the births of a settling that ends where these begin, on its own clock.
// It shares those up to time 0, so the contents that are popular then are in the caches.
func (s *shots) before(settle time.Duration, random *rand.Rand) *shots {
	b := &shots{noise: s.noise, fade: s.fade, until: float64(settle), later: len(s.list)}
	b.bear(b.until-fadesBefore*s.fade, random)
	b.older = len(b.list)
	last := s.origin()
	for _, born := range s.list {
		if born.at > 0 {
			break
		}
		b.add(born.at+b.until, born.unspent-s.advance(last, born.at).unspent)
		last = born
	}
	return b
}

func (s *shots) origin() shot { return shot{at: -fadesBefore * s.fade} }

// bear draws the births up to a time.
func (s *shots) bear(until float64, random *rand.Rand) {
	meanGap := float64(time.Second) / s.noise.Births
	leastVolume := meanGap * (s.noise.Tail - 1) / s.noise.Tail
	for at := s.origin().at + meanGap*random.ExpFloat64(); at <= until; at += meanGap * random.ExpFloat64() {
		s.add(at, leastVolume*math.Exp(random.ExpFloat64()/s.noise.Tail))
	}
}

func (s *shots) add(at, volume float64) {
	last := s.origin()
	if len(s.list) > 0 {
		last = s.list[len(s.list)-1]
	}
	born := s.advance(last, at)
	born.unspent += volume
	s.list = append(s.list, born)
	if at <= 0 {
		s.spentAtZero = s.advance(born, 0).spent
	}
}

// advance returns the state at a later time, with no birth between.
func (s *shots) advance(from shot, to float64) shot {
	spent := -from.unspent * math.Expm1((from.at-to)/s.fade)
	return shot{to, from.spent + spent, from.unspent - spent}
}

// request moves a request of a stream at the mean rate, made steady nanoseconds after time 0, to the time
// when the contents have had as many requests as that stream. It draws a content by its popularity then.
// After the run's end it returns never.
func (s *shots) request(steady float64, random *rand.Rand) (at float64, content int) {
	spent := s.spentAtZero + steady
	newest := sort.Search(len(s.list), func(i int) bool { return s.list[i].spent > spent }) - 1
	if newest < 0 {
		return never, 0
	}
	last := s.list[newest]
	at = last.at - s.fade*math.Log1p(-min((spent-last.spent)/last.unspent, 1))
	if newest+1 < len(s.list) {
		at = min(at, s.list[newest+1].at) // against rounding
	}
	if !(at <= s.until) {
		return never, 0
	}
	// All contents fade alike, so those up to the i-th have e^weight(i) between them, times a common factor.
	weight := func(i int) float64 { return math.Log(s.list[i].unspent) + (s.list[i].at-last.at)/s.fade }
	drawn := weight(newest) - random.ExpFloat64()
	content = sort.Search(newest, func(i int) bool { return weight(i) > drawn })
	if content < s.older {
		return max(at, 0), s.later + content
	}
	return max(at, 0), content - s.older
}
