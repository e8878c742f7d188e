package node

import (
	"maps"
	"slices"

	"testbed/node/wire"
)

// PacketCounts is the traffic in one direction of a face. Bytes leave out link headers.
type PacketCounts struct{ Interests, Data, Nacks, Bytes uint64 }

func (c *PacketCounts) count(p *wire.Packet) {
	c.Bytes += uint64(p.Size())
	switch {
	case p.Type == wire.Data:
		c.Data++
	case p.Nack == 0:
		c.Interests++
	default:
		c.Nacks++
	}
}

func (c *PacketCounts) add(other PacketCounts) {
	c.Interests += other.Interests
	c.Data += other.Data
	c.Nacks += other.Nacks
	c.Bytes += other.Bytes
}

// FaceCounts is the traffic of a face. Only packets that have their bytes are counted.
type FaceCounts struct{ In, Out PacketCounts }

func (c *FaceCounts) add(other FaceCounts) {
	c.In.add(other.In)
	c.Out.add(other.Out)
}

func (r *Router) faceCounts(neighbour Face) *FaceCounts {
	if r.counts == nil {
		r.counts = make([]FaceCounts, len(r.faceDown))
	}
	return &r.counts[neighbour]
}

// Faces returns the neighbours' faces, and then the applications'.
func (l *Local) Faces() (faces []Face) {
	for face := range l.r.faceDown {
		faces = append(faces, Face(face))
	}
	return append(faces, slices.Sorted(maps.Keys(l.r.apps.attached))...)
}

// FaceCounts returns a face's traffic, and whether there is such a face.
func (l *Local) FaceCounts(face Face) (counts FaceCounts, found bool) {
	if app := l.r.apps.attached[face]; app != nil {
		return app.counts, true
	}
	if face < 0 || l.r.isApp(face) {
		return counts, false
	}
	return *l.r.faceCounts(face), true
}

// TotalCounts returns the traffic of all the faces that there have been, and how the pending Interests have ended.
func (l *Local) TotalCounts() (total FaceCounts, satisfied, unsatisfied uint64) {
	total = l.r.apps.closedFaces
	for _, face := range l.Faces() {
		counts, _ := l.FaceCounts(face)
		total.add(counts)
	}
	var closed uint64
	for _, e := range l.r.pit.entries {
		closed += uint64(e.generation)
	}
	return total, l.r.pit.satisfied, closed - l.r.pit.satisfied
}
