package placement

// savings is what a new copy of some entry would save at each node, for each unit of the entry's weight.
// It remembers the shares and sources that it was summed from, since few of them change between two looks.
type savings struct {
	shares, first []float32 // by consumer
	byNode        []float64
}

func newSavings(n *Costs) *savings {
	consumers := len(n.Consumers)
	return &savings{make([]float32, consumers), make([]float32, consumers), make([]float64, len(n.Room))}
}

func (v *savings) reset() {
	clear(v.shares)
	clear(v.byNode)
}

// update brings the savings to new shares and sources. It returns how many caches it looked up.
func (v *savings) update(n *Costs, shares, first []float32) (work int) {
	changed := 0
	for c, share := range shares {
		if share != v.shares[c] || first[c] != v.first[c] {
			changed++
		}
	}
	if 2*changed > len(shares) { // each is taken out and put back
		v.reset()
	}
	for c, share := range shares {
		if share == v.shares[c] && first[c] == v.first[c] {
			continue
		}
		work += v.add(n.nearby[c], -v.shares[c], v.first[c]) + v.add(n.nearby[c], share, first[c])
		v.shares[c], v.first[c] = share, first[c]
	}
	return work
}

// add counts one consumer in, or out if its share is negative.
func (v *savings) add(nearby []neighbour, share, first float32) (work int) {
	if share == 0 {
		return 0
	}
	for i, cache := range nearby {
		if cache.cost >= first {
			return i
		}
		v.byNode[cache.node] += float64(share) * float64(first-cache.cost)
	}
	return len(nearby)
}

// keptSavings holds savings between looks, while the costs stay the same.
type keptSavings struct {
	byEntry    map[*Entry]*savings
	byProducer map[int]*savings // of entries with no copy, which are mostly alike
	room       int              // for more
}

func newKeptSavings(n *Costs) *keptSavings {
	const mostBytes = 256 << 20
	room := mostBytes / (8 * (len(n.Consumers) + len(n.Room)))
	return &keptSavings{map[*Entry]*savings{}, map[int]*savings{}, room}
}

// of returns the savings that are likely to be nearest to an entry's, or nil.
func (k *keptSavings) of(n *Costs, e *Entry) *savings {
	switch {
	case k == nil || len(e.Producers) == 0:
		return nil
	case e.Placed():
		return keptIn(k, k.byEntry, e, n)
	}
	return keptIn(k, k.byProducer, e.Producers[0], n)
}

func keptIn[K comparable](k *keptSavings, table map[K]*savings, key K, n *Costs) *savings {
	if table[key] == nil && k.room > 0 {
		table[key] = newSavings(n)
		k.room--
	}
	return table[key]
}
