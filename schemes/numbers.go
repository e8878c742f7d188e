package schemes

import "encoding/binary"

// Reports and orders are lists of varints. Chunks' keys, in rising order, are
// sent as the gaps between them.

func appendNumbers(b []byte, numbers ...uint64) []byte {
	for _, n := range numbers {
		b = binary.AppendUvarint(b, n)
	}
	return b
}

func appendFlag(b []byte, set bool) []byte {
	if set {
		return append(b, 1)
	}
	return append(b, 0)
}

// appendKeys appends how many keys there are, and then the keys.
func appendKeys[T int | uint64](b []byte, rising []T) []byte {
	b = appendNumbers(b, uint64(len(rising)))
	var last T
	for _, key := range rising {
		b, last = appendNumbers(b, uint64(key-last)), key
	}
	return b
}

// numberReader reads a message. Once it is broken, what it returns means nothing.
type numberReader struct {
	rest   []byte
	broken bool
}

func (r *numberReader) number() uint64 {
	n, size := binary.Uvarint(r.rest)
	if size <= 0 {
		r.broken = true
		return 0
	}
	r.rest = r.rest[size:]
	return n
}

// below reads a number that must be less than limit.
func (r *numberReader) below(limit int) int {
	n := r.number()
	if n >= uint64(limit) {
		r.broken = true
		return 0
	}
	return int(n)
}

func (r *numberReader) flag() bool { return r.below(2) == 1 }

func (r *numberReader) keys() []uint64 {
	keys := make([]uint64, r.below(len(r.rest)))
	var last uint64
	for i := range keys {
		last += r.number()
		keys[i] = last
	}
	return keys
}

// nodes reads keys that must be ids in a network of so many nodes.
func (r *numberReader) nodes(limit int) []int { return r.appendNodes(nil, limit) }

func (r *numberReader) appendNodes(ids []int, limit int) []int {
	last := 0
	for range r.below(len(r.rest)) {
		last += r.below(limit - last)
		ids = append(ids, last)
	}
	return ids
}
