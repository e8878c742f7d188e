package placement

import (
	"testbed/internal/heap"
	"testbed/internal/splitmix"
)

// replica is one copy of an entry.
type replica struct {
	entry   *Entry
	node    int
	place   int     // in its cache's heap
	loss    float32 // the cost that would be added without it, for each unit of weight
	density float64 // that loss in all, for each unit of size
}

// cache is what is placed at one node.
type cache struct {
	room, used int64
	held       heap.Tied[*replica] // by density

	reserve float64 // what a unit of room saves if nothing is placed in it

	runnerUp       *Entry  // of the entries seen lately, the one that would save most here
	runnerUpSaving float64 // for each unit of its weight and size
}

func (c *cache) runnerUpDensity() float64 {
	if c.runnerUp == nil {
		return 0
	}
	return c.runnerUpSaving * c.runnerUp.weight
}

// priceOfRoom estimates costOfRoom from the weakest copy alone.
func (c *cache) priceOfRoom(size int64) float64 {
	lacking := c.used + size - c.room
	if lacking <= 0 || c.held.Len() == 0 {
		return c.reserve * float64(size)
	}
	return max(c.reserve*float64(size), c.weakest().density*float64(max(lacking, c.weakest().entry.Size)))
}

// costOfRoom returns what the copies save that must go for some size to fit.
func (c *cache) costOfRoom(size int64) (cost float64) {
	var popped []*replica
	for lacking := c.used + size - c.room; lacking > 0; {
		r := c.held.Pop().Value
		popped = append(popped, r)
		cost, lacking = cost+r.density*float64(r.entry.Size), lacking-r.entry.Size
	}
	for _, r := range popped {
		c.held.Push(r.ranked())
	}
	return max(cost, c.reserve*float64(size))
}

func (c *cache) weakest() *replica { return c.held.First().Value }

// ranked orders copies totally, so that costOfRoom and an eviction pick the same ones.
// Ties go by a hash, so that no range of ids is favoured.
func (r *replica) ranked() heap.TiedItem[*replica] {
	return heap.TiedItem[*replica]{Key: heap.FloatKey(r.density), Tie: splitmix.Finalize(uint64(r.entry.ID)), Value: r}
}
