package placement

import (
	"cmp"
	"context"
	"math"
	"slices"
)

const (
	closeEnough   = 0.002 // of the bound: how near the relaxation's optimum it must come
	checkEvery    = 10    // steps
	balance       = 0.15  // of the fractions' steps against the bids'; it affects only the speed
	maxSteps      = 3000
	maxBoundWork  = 6e9  // look-ups of a cache from a consumer, in all steps
	roundingSlack = 1e-5 // of the cost without caches; gains are kept as float32
)

// Limit is the outcome of Bound, in weight times cost.
type Limit struct {
	Lower    float64 // no placement costs less
	Relaxed  float64 // a placement of fractions of items costs this, so Lower cannot be raised past it
	Uncached float64
}

// Bound returns a cost below which no placement of the items can go, nor any
// mixture of placements over time.
//
// Let each consumer c bid u(i,c) for item i, at most its cost to the producer.
// A copy at cache j then gains g(i,j) = Σc w(i,c)·max(0, u(i,c) − cost(c,j)).
// Whatever the bids, every placement costs at least Σ w·u less the most that
// each cache can gain within its room, which is a fractional knapsack. That is
// the Lagrangian dual of facility location. Primal-dual steps in the manner of
// Chambolle and Pock (2011) only look for good bids: the bound holds wherever they stop.
func (p Problem) Bound(ctx context.Context) (Limit, error) {
	r := newRelaxation(p.Costs, p.Items)
	limit := Limit{Uncached: r.cost(), Relaxed: math.Inf(1)}
	for step := 0; ; step++ {
		if err := ctx.Err(); err != nil {
			return Limit{}, err
		}
		r.bid()
		last := step == maxSteps || r.work > maxBoundWork
		if last || step%checkEvery == 0 {
			limit.Lower = max(limit.Lower, r.lower()-roundingSlack*limit.Uncached)
			limit.Relaxed = min(limit.Relaxed, r.cost())
			if last || limit.Relaxed-limit.Lower <= closeEnough*limit.Lower+2*roundingSlack*limit.Uncached {
				return limit, nil
			}
		}
		for node := range p.Room {
			r.fill(node)
		}
	}
}

// relaxation is the linear program in which a cache may hold any fraction of an item.
type relaxation struct {
	*Costs
	items []Item
	bids  []float32 // by item and consumer
	looks []int     // by item, the look-ups that its gains took; -1 until they are worked out
	cells [][]cell  // by node and item
	price []float64 // by node, of a unit of room
	work  float64

	held, gain, reach []float32 // by node, for one item
	claims            []claim
}

// cell is one item at one cache. Gains are for each unit of the item's weight.
type cell struct {
	held       float32
	gain, lead float32 // lead is the gain one step ahead, if it goes on changing as it did
	step       float32
}

func newRelaxation(n *Costs, items []Item) *relaxation {
	nodes := len(n.Room)
	r := &relaxation{
		Costs: n, items: items, bids: make([]float32, len(items)*len(n.Consumers)),
		looks: slices.Repeat([]int{-1}, len(items)),
		cells: make([][]cell, nodes), price: make([]float64, nodes),
		held: make([]float32, nodes), gain: make([]float32, nodes), reach: make([]float32, nodes),
	}
	for node, room := range n.Room {
		if room > 0 {
			r.cells[node] = make([]cell, len(items))
		}
	}
	for i, it := range items {
		for c := range n.Consumers {
			r.bids[i*len(n.Consumers)+c] = n.origin(c, it.Producers)
		}
	}
	return r
}

// origin returns the cost to the nearest of some producers, from a place in Consumers.
func (n *Costs) origin(c int, producers []int) float32 {
	least := float32(unreachable)
	for _, producer := range producers {
		if cost := n.toNode[producer][c]; cost < least {
			least = cost
		}
	}
	return least
}

// gather sets held, and reports whether any cache holds some of the item. Most items are in none.
func (r *relaxation) gather(item int) (anywhere bool) {
	for node, cells := range r.cells {
		if cells != nil {
			r.held[node] = cells[item].held
			anywhere = anywhere || r.held[node] > 0
		}
	}
	return anywhere
}

// bid raises a consumer's bid while less than one whole copy lies within it, and else lowers it.
func (r *relaxation) bid() {
	for i, it := range r.items {
		anywhere, moved := r.gather(i), r.looks[i] < 0
		bids := r.bids[i*len(r.Consumers):][:len(it.Askers)]
		for c, bid := range bids {
			if origin := r.origin(c, it.Producers); anywhere || bid < origin {
				bids[c] = min(r.nextBid(bid, r.nearby[c]), origin)
				moved = moved || bids[c] != bid
			}
		}
		if moved {
			r.findGains(i, bids)
		} else {
			r.keepGains(i)
		}
		r.work += float64(r.looks[i] + 8*(len(it.Askers)+len(r.cells)))
	}
}

func (r *relaxation) findGains(item int, bids []float32) {
	gain, reach, looked := r.gain, r.reach, 0
	clear(gain)
	clear(reach)
	for c, bid := range bids {
		share := r.items[item].Askers[c]
		for _, cache := range r.nearby[c] {
			if cache.cost >= bid {
				break
			}
			gain[cache.node] += share * (bid - cache.cost)
			reach[cache.node] += share
			looked++
		}
	}
	r.looks[item] = looked
	for node, cells := range r.cells {
		if cells != nil {
			c := &cells[item]
			c.gain, c.lead = gain[node], 2*gain[node]-c.gain
			c.step = balance / (reach[node] + 1/float32(len(r.Consumers)))
		}
	}
}

// keepGains is findGains for an item whose bids have not moved.
func (r *relaxation) keepGains(item int) {
	for _, cells := range r.cells {
		if cells != nil {
			cells[item].lead = cells[item].gain
		}
	}
}

// nextBid is the proximal step: the slope falls by each fraction held, as the bid passes its cache.
func (r *relaxation) nextBid(bid float32, nearby []neighbour) float32 {
	within, _ := slices.BinarySearchFunc(nearby, bid, func(n neighbour, bid float32) int {
		if n.cost < bid {
			return -1
		}
		return 1
	})
	step := 1 / (balance * float32(within+1))
	next, passed := bid+step, float32(0)
	for _, cache := range nearby {
		if cache.cost >= next {
			break
		}
		passed = cache.cost
		if held := r.held[cache.node]; held > 0 {
			next -= step * held
		}
	}
	return max(next, passed)
}

// claim is what an item would hold of a cache at some price: want − slope·price, between 0 and 1.
type claim struct {
	item              int32
	want, slope, size float64
}

// fill moves a cache's fractions along their gains, at the price that just fills it.
func (r *relaxation) fill(node int) {
	cells, room := r.cells[node], float64(r.Room[node])
	if cells == nil {
		return
	}
	// Few items want any room at half the last price, so the rest are left out unless it falls further.
	floor := r.price[node] / 2
	for {
		r.claims = r.claims[:0]
		for i := range cells {
			c, it := &cells[i], &r.items[i]
			want := float64(c.held + c.step*c.lead)
			if scaled := float64(c.step) * it.Size; want*it.Weight > scaled*floor {
				r.claims = append(r.claims, claim{int32(i), want, scaled / it.Weight, it.Size})
			}
		}
		if used, _ := r.used(floor); used >= room || floor == 0 {
			break
		}
		floor = 0
	}
	r.price[node] = r.clearingPrice(floor, r.price[node], room)
	for i := range cells {
		cells[i].held = 0
	}
	used, _ := r.used(r.price[node])
	for _, c := range r.claims {
		cells[c.item].held = float32(min(max(c.want-c.slope*r.price[node], 0), 1) * min(1, room/used))
	}
}

// used returns the room that the claims take at a price, and how fast that falls as the price rises.
func (r *relaxation) used(price float64) (used, fall float64) {
	for _, c := range r.claims {
		switch held := c.want - c.slope*price; {
		case held >= 1:
			used += c.size
		case held > 0:
			used, fall = used+held*c.size, fall+c.slope*c.size
		}
	}
	return used, fall
}

// clearingPrice is Newton's method, kept within a bracket.
func (r *relaxation) clearingPrice(low, price, room float64) float64 {
	if used, _ := r.used(low); used <= room {
		return low
	}
	high := low
	for _, c := range r.claims {
		high = max(high, c.want/c.slope)
	}
	for range 100 {
		used, fall := r.used(price)
		if math.Abs(used-room) < 1e-6*room {
			break
		}
		if used > room {
			low = price
		} else {
			high = price
		}
		price += (used - room) / fall
		if !(price > low && price < high) {
			price = (low + high) / 2
		}
	}
	return price
}

// lower returns the bound that the present bids prove.
func (r *relaxation) lower() (bound float64) {
	for i, it := range r.items {
		for c, share := range it.Askers {
			bound += it.Weight * float64(share) * float64(r.bids[i*len(r.Consumers)+c])
		}
	}
	for node := range r.cells {
		bound -= r.maxGain(node)
	}
	return bound
}

// maxGain is at least what a cache can gain. Room that the items above a
// floor leave is valued at the floor, which spares sorting the rest.
func (r *relaxation) maxGain(node int) (gain float64) {
	type offer struct{ density, size float64 }
	var offers []offer
	floor, room := r.price[node]/2, float64(r.Room[node])
	for i, c := range r.cells[node] {
		it := &r.items[i]
		if density := float64(c.gain) * it.Weight / it.Size; density > floor {
			offers = append(offers, offer{density, it.Size})
		}
	}
	slices.SortFunc(offers, func(a, b offer) int { return cmp.Compare(b.density, a.density) })
	for _, o := range offers {
		taken := min(o.size, room)
		gain, room = gain+taken*o.density, room-taken
	}
	return gain + room*floor
}

// cost returns the cost of the present fractions: each consumer takes the nearest, until it has a whole item.
func (r *relaxation) cost() (total float64) {
	for i, it := range r.items {
		anywhere := r.gather(i)
		for c, share := range it.Askers {
			origin := r.origin(c, it.Producers)
			cost, missing := float32(0), float32(1)
			for _, cache := range r.nearby[c] {
				if !anywhere || cache.cost >= origin || missing == 0 {
					break
				}
				if held := r.held[cache.node]; held > 0 {
					taken := min(missing, held)
					cost, missing = cost+taken*cache.cost, missing-taken
				}
			}
			total += it.Weight * float64(share) * float64(cost+missing*origin)
		}
	}
	return total
}
