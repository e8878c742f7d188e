package policy

// GDSF is Greedy-Dual-Size-Frequency (Cherkasova, 1998). It evicts the lowest
// priority: requests times cost per unit of weight, on top of the last victim's
// priority, so that what was popular long ago ages. The zero value is ready.
type GDSF struct {
	priorityQueue
	floor float64
	costs Table[float64]
}

func newGDSF(Config) Policy { return &GDSF{} }

func (g *GDSF) priority(slot Slot, count uint32, weight int64) float64 {
	return g.floor + float64(count)*g.costs[slot]/float64(weight)
}

// Admit takes every item.
func (*GDSF) Admit(Item, int64) bool { return true }

// Evict implements Policy.
func (g *GDSF) Evict() Slot {
	slot := g.lowest()
	g.floor = g.items[slot].priority
	g.Remove(slot)
	return slot
}

// Insert takes in an item whose miss costs as much as any other's.
func (g *GDSF) Insert(slot Slot, item Item) {
	const cost = 1e6 // any constant would do, and this one rounds as libCacheSim does
	g.InsertAtCost(slot, item, cost)
}

// InsertAtCost is Insert for a scheme that knows what each miss costs.
func (g *GDSF) InsertAtCost(slot Slot, item Item, cost float64) {
	g.costs.Set(slot, cost)
	g.push(slot, g.priority(slot, 1, item.Weight), item.Weight)
}

// Hit implements Policy.
func (g *GDSF) Hit(slot Slot) {
	item := &g.items[slot]
	item.count++
	item.priority, item.stamp = g.priority(slot, item.count, item.weight), g.stamp()
	g.fix(slot)
}
