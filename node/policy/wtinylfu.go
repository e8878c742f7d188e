package policy

// wTinyLFU is Window TinyLFU (Einziger et al., 2017). Newcomers pass through an
// LRU window of 1% of the cache. One that leaves it enters the main segmented
// LRU only if it has been asked for more often than the item it would displace.
type wTinyLFU struct {
	window   Queue
	main     slru
	sketch   sketch
	keys     Table[uint64]
	newcomer int64 // its weight

	windowShare, mainShare int64
}

func newWTinyLFU(c Config) Policy {
	window := min(max(c.Capacity/100, c.Chunk), c.Capacity)
	main := c.Capacity - window
	return &wTinyLFU{
		windowShare: window, mainShare: main, main: slru{maxProtected: main * 8 / 10}, sketch: newSketch(c.Items),
	}
}

func (w *wTinyLFU) Admit(item Item, lacking int64) bool {
	w.sketch.add(item.Key)
	w.newcomer = item.Weight
	if item.Weight <= w.windowShare || lacking <= 0 || w.main.weight() == 0 {
		return true
	}
	return w.beatsVictim(item.Key) // too heavy for the window, so it competes at once
}

func (w *wTinyLFU) beatsVictim(key uint64) bool {
	return w.sketch.count(key) > w.sketch.count(w.keys[w.main.victim()])
}

func (w *wTinyLFU) Evict() Slot {
	for w.newcomer <= w.windowShare && w.window.Weight()+w.newcomer > w.windowShare {
		candidate := w.window.Oldest()
		switch {
		case w.main.weight()+w.window.WeightOf(candidate) <= w.mainShare:
			w.window.MoveTo(&w.main.probation, candidate)
		case w.main.weight() > 0 && w.beatsVictim(w.keys[candidate]):
			return w.main.Evict()
		default:
			return w.window.Evict()
		}
	}
	if w.main.weight() == 0 {
		return w.window.Evict()
	}
	return w.main.Evict()
}

func (w *wTinyLFU) Insert(slot Slot, item Item) {
	w.keys.Set(slot, item.Key)
	if item.Weight > w.windowShare {
		w.main.Insert(slot, item)
		return
	}
	w.window.Insert(slot, item)
	for w.window.Weight() > w.windowShare {
		w.window.MoveTo(&w.main.probation, w.window.Oldest())
	}
}

func (w *wTinyLFU) Hit(slot Slot) {
	w.sketch.add(w.keys[slot])
	if w.window.Has(slot) {
		w.window.MoveTo(&w.window, slot)
	} else {
		w.main.Hit(slot)
	}
}

func (w *wTinyLFU) Remove(slot Slot) {
	if w.window.Has(slot) {
		w.window.Remove(slot)
	} else {
		w.main.Remove(slot)
	}
}

func (w *wTinyLFU) Order() []Slot { return append(w.main.Order(), w.window.Order()...) }
