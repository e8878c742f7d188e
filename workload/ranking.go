package workload

import (
	"math"
	"math/bits"

	"testbed/internal/splitmix"
)

// ranking maps one consumer's ranks to contents. Skew and alteration each pick
// their ranks as those that a keyed permutation sends below a count.
type ranking struct {
	skewChoice permutation
	skewOrder  permutation // of the picked ranks
	alteration permutation
	altered    int
}

func (m *Model) ranking(consumer int) ranking {
	n := m.config.Contents
	share := func(fraction float64) int { return min(int(math.Round(fraction*float64(n))), n) }
	skewed := share(m.config.SpatialSkew)
	if skewed == 0 {
		consumer = 0 // those who share a ranking share its alteration
	}
	return ranking{
		skewChoice: newPermutation(n, m.key(forSkewChoice, consumer)),
		skewOrder:  newPermutation(skewed, m.key(forSkewOrder, consumer)),
		alteration: newPermutation(n, m.key(forAlteration, consumer)),
		altered:    share(m.config.Alteration),
	}
}

func (r *ranking) content(rank int, altered bool) int {
	if altered {
		rank = r.rotate(rank, 1)
	}
	return r.shuffle(rank, r.skewOrder.forward)
}

// finalRank is the inverse of content after the alteration.
func (r *ranking) finalRank(content int) int {
	return r.rotate(r.shuffle(content, r.skewOrder.backward), -1)
}

// rotate moves the altered ranks along a cycle, so that every one changes.
func (r *ranking) rotate(rank, step int) int {
	if r.altered == 0 {
		return rank
	}
	if slot := r.alteration.forward(rank); slot < r.altered {
		return r.alteration.backward((slot + step + r.altered) % r.altered)
	}
	return rank
}

func (r *ranking) shuffle(rank int, order func(int) int) int {
	switch r.skewOrder.n {
	case 0:
		return rank
	case r.skewChoice.n:
		return order(rank)
	}
	if slot := r.skewChoice.forward(rank); slot < r.skewOrder.n {
		return r.skewChoice.backward(order(slot))
	}
	return rank
}

// permutation shuffles 0..n-1 with no table: a Feistel network on the next
// power of two, repeated until the value is back in range.
type permutation struct {
	n                 int
	key               uint64
	lowBits           int
	lowMask, highMask uint64
}

const doubleRounds = 3

func newPermutation(n int, key uint64) permutation {
	const narrowest = 6 // halves of fewer bits mix badly
	width := max(bits.Len(uint(max(n-1, 0))), narrowest)
	low := width / 2
	return permutation{n: n, key: key, lowBits: low, lowMask: 1<<low - 1, highMask: 1<<(width-low) - 1}
}

func (p *permutation) forward(x int) int {
	high, low := uint64(x)>>p.lowBits, uint64(x)&p.lowMask
	for {
		for round := range doubleRounds {
			high ^= p.scramble(low, 2*round) & p.highMask
			low ^= p.scramble(high, 2*round+1) & p.lowMask
		}
		x = int(high<<p.lowBits | low)
		if x < p.n {
			return x
		}
	}
}

func (p *permutation) backward(x int) int {
	high, low := uint64(x)>>p.lowBits, uint64(x)&p.lowMask
	for {
		for round := doubleRounds - 1; round >= 0; round-- {
			low ^= p.scramble(high, 2*round+1) & p.lowMask
			high ^= p.scramble(low, 2*round) & p.highMask
		}
		x = int(high<<p.lowBits | low)
		if x < p.n {
			return x
		}
	}
}

func (p *permutation) scramble(half uint64, round int) uint64 {
	return splitmix.Hash(p.key ^ half ^ uint64(round)<<56)
}
