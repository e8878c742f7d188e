package placement

import (
	"slices"

	"testbed/internal/input"
	"testbed/node"
)

// Pieces cuts a catalogue's contents into the pieces that are placed: runs of
// a cache's units, each named by its first key. Sizes and rooms are in units if
// those are all alike, and else in what the caches count.
type Pieces struct {
	Catalog *node.Catalog
	Room    []int64 // by node

	span    uint64 // units in a piece; a content's last piece may have fewer
	inBytes bool
}

// Piece is some consecutive units of one content.
type Piece struct {
	Content int
	First   uint64
	Units   int
	Chunks  int
	Size    int64
}

// NewPieces takes each node's capacity in units and, where it counts those, in
// bytes. Pieces are as large as they can be and leave at most a share of the room unused.
func NewPieces(catalog *node.Catalog, units []int, bytes []int64, unused float64) (Pieces, error) {
	p := Pieces{Catalog: catalog, Room: make([]int64, len(units)), span: 1}
	p.inBytes = !catalog.EqualUnits() && slices.ContainsFunc(bytes, func(b int64) bool { return b > 0 })
	for id, count := range units {
		switch countsBytes := id < len(bytes) && bytes[id] > 0; {
		case p.inBytes && !countsBytes && count > 0:
			return p, input.Errorf("sizes differ, and some caches count bytes and others units: give all in bytes")
		case p.inBytes:
			p.Room[id] = bytes[id]
		case countsBytes:
			p.Room[id] = bytes[id] / catalog.KeyBytes(0)
		default:
			p.Room[id] = int64(count)
		}
	}
	_, each := catalog.KeysOf(0)
	if catalog.Bytes() == catalog.Largest()*int64(p.contents()) && !p.inBytes {
		p.span = uint64(fittingSpan(each, p.Room, unused))
	} else if caches := slices.DeleteFunc(slices.Clone(units), func(n int) bool { return n == 0 }); len(caches) > 0 {
		slices.Sort(caches)
		p.span = uint64(max(1, unused*float64(caches[len(caches)/2])))
	}
	return p, nil
}

// fittingSpan returns the largest equal part of a content that leaves little room unused.
func fittingSpan(units int, rooms []int64, mostUnused float64) int {
	for parts := 1; parts < units; parts++ {
		if units%parts != 0 {
			continue
		}
		var space, unused int64
		for _, room := range rooms {
			space, unused = space+room, unused+room%int64(units/parts)
		}
		if float64(unused) <= mostUnused*float64(space) {
			return units / parts
		}
	}
	return 1
}

// First returns the first key of the piece that a catalogue's key lies in.
func (p Pieces) First(key uint64) uint64 {
	if p.span == 1 {
		return key
	}
	start, _ := p.Catalog.KeysOf(p.Catalog.ContentOf(key))
	return key - (key-start)%p.span
}

// At returns the piece that starts at a key.
func (p Pieces) At(first uint64) Piece {
	content := p.Catalog.ContentOf(first)
	start, count := p.Catalog.KeysOf(content)
	units := int(min(p.span, start+uint64(count)-first))
	// Only a content's last unit may be smaller than the others.
	size := int64(units-1)*p.UnitSize(first) + p.UnitSize(first+uint64(units-1))
	return Piece{content, first, units, units * p.UnitChunks(first), size}
}

// UnitSize returns the room that the unit with a catalogue's key takes.
func (p Pieces) UnitSize(key uint64) int64 {
	if p.inBytes {
		return p.Catalog.KeyBytes(key)
	}
	return 1
}

// UnitChunks returns how many chunks the unit with a catalogue's key has.
func (p Pieces) UnitChunks(key uint64) int {
	if p.Catalog.Whole() {
		return p.Catalog.Chunks(int(key))
	}
	return 1
}

func (p Pieces) contents() int { return p.Catalog.ContentOf(p.Catalog.Keys()-1) + 1 }

// MeanUnits returns about how many units a piece has.
func (p Pieces) MeanUnits() float64 {
	return min(float64(p.span), float64(p.Catalog.Keys())/float64(p.contents()))
}

// MeanSize returns about the room that a piece takes.
func (p Pieces) MeanSize() float64 {
	if p.inBytes {
		return p.MeanUnits() * float64(p.Catalog.Bytes()) / float64(p.Catalog.Keys())
	}
	return p.MeanUnits()
}

// Copies returns about how many pieces all caches hold.
func (p Pieces) Copies() int {
	const most = 1 << 30
	copies, size := 0.0, p.MeanSize()
	for _, room := range p.Room {
		copies += float64(room) / size
	}
	return int(min(copies, most))
}
