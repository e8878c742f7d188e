package placement

import (
	"math"
	"slices"
)

// gridStep is the ratio between neighbouring densities of merged items.
const gridStep = 1.25

// merger turns very many items that all consumers ask for alike into few, with
// a bound that still holds for the many.
//
// Items of equal producers and equal density (weight over size) act as one. So
// each item is split in two parts, at the grid's densities just above and below
// its own, that together have its size and its weight. The parts could be placed
// as the item was, so the split can only lower the best cost.
type merger struct {
	items  []Item
	byHash map[uint64][]*mergeGroup
}

type mergeGroup struct {
	producers []int
	levels    map[int]int // a place on the grid to one in items
}

// add takes an item of positive size and weight.
func (m *merger) add(it Item) {
	g, density := m.group(it.Producers), it.Weight/it.Size
	level := int(math.Floor(math.Log(density) / math.Log(gridStep)))
	below := math.Exp(float64(level) * math.Log(gridStep))
	upper := min(max((density/below-1)/(gridStep-1), 0), 1)
	m.addPart(g, it, level, (1-upper)*it.Size, below)
	m.addPart(g, it, level+1, upper*it.Size, below*gridStep)
}

func (m *merger) group(producers []int) *mergeGroup {
	var hash uint64
	for _, producer := range producers {
		hash = hash*1_000_003 + uint64(producer)
	}
	for _, g := range m.byHash[hash] {
		if slices.Equal(g.producers, producers) {
			return g
		}
	}
	if m.byHash == nil {
		m.byHash = map[uint64][]*mergeGroup{}
	}
	g := &mergeGroup{producers, map[int]int{}}
	m.byHash[hash] = append(m.byHash[hash], g)
	return g
}

func (m *merger) addPart(g *mergeGroup, it Item, level int, size, density float64) {
	if size*density <= 0 {
		return
	}
	at, known := g.levels[level]
	if !known {
		at, g.levels[level] = len(m.items), len(m.items)
		m.items = append(m.items, Item{Askers: it.Askers, Producers: it.Producers})
	}
	m.items[at].Size += size
	m.items[at].Weight += size * density
}
