package linkshape

import "time"

// Protocols names the kinds of other programs' frames that are timed apart,
// so that a bulk transfer's many frames cannot hide how late a few pings were.
func Protocols() [4]string { return [...]string{"ICMP", "TCP", "UDP", "other"} }

// Transit sums the time that frames were due to spend in a Line, and how much longer they did.
type Transit struct{ Due, Late time.Duration }

// Transits has a Transit for each of Protocols.
type Transits [4]Transit

// Add adds other, times a sign.
func (t *Transits) Add(other Transits, sign int64) {
	for i := range t {
		t[i].Due += time.Duration(sign) * other[i].Due
		t[i].Late += time.Duration(sign) * other[i].Late
	}
}

// Volume counts frames.
type Volume struct{ Frames, Bytes uint64 }
