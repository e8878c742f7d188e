package splitmix

import "time"

// Timed is a stream of random numbers, each of which depends on the moment at which it is drawn and on its turn in
// that moment, and not on how many went before. Work that a late host does in another order so gets the same numbers,
// and one draw more or less changes none of the later ones.
type Timed struct {
	Seed uint64
	// turns counts the draws of some recent moments. It is nil before the first, since most streams are never used.
	turns *[recentMoments]turn
}

const (
	// A moment is long beside the microseconds by which the runtimes' times differ, and short enough that few draws
	// share one. It is no round time, which would put its edges where regular traffic is.
	moment = 1 << 18 * time.Nanosecond
	// recentMoments are enough for the moments whose work a late host interleaves.
	recentMoments = 16
)

type turn struct{ moment, draws uint32 }

// At returns the next number for a time.
func (t *Timed) At(now time.Duration) uint64 {
	if t.turns == nil {
		t.turns = new([recentMoments]turn)
	}
	at := uint64(now / moment)
	latest := &t.turns[at%recentMoments]
	if latest.moment != uint32(at) {
		*latest = turn{moment: uint32(at)}
	}
	latest.draws++
	return Hash(Hash(t.Seed+at*Increment) + uint64(latest.draws)*Increment)
}

// Uniform turns a random number into one from 0 up to 1.
func Uniform(random uint64) float64 { return float64(random>>11) / (1 << 53) }
