package plan

import (
	"math/bits"

	"testbed/node"
	"testbed/workload"
)

// renumber makes the catalogue that routers and schemes see, in which no number tells what will be asked for.
func (p *Plan) renumber() {
	p.Network.Contents = p.Contents
	if p.replays() {
		p.Network.Contents = paddedContents(p.Contents)
	}
	p.Numbering = workload.NewNumbering(p.Seed, p.Network.Contents)
	p.Catalog = p.Catalog.Renumbered(p.Network.Contents, p.Numbering.InCatalog)
	if p.Model != nil {
		p.Model = p.Model.Numbered(p.Numbering)
	}
	if producers := p.Catalog.Producers; p.shotNoise().Births > 0 {
		// The numbering depends on how many are born, and a content's producer must not depend on the run's length.
		p.Catalog.Producers = func(number int) []int { return producers(p.Numbering.InWorkload(number)) }
	}
}

// paddedContents returns the size of a trace's catalogue: a power of two, of which at most half is ever asked for.
// In a catalogue of the trace's contents alone, whatever had not been asked for yet would be certain to come.
func paddedContents(contents int) int {
	return max(contents, min(2<<bits.Len(uint(contents-1)), node.MaxContents))
}
