package schemes

import (
	"math"
	"slices"
	"time"

	"testbed/cluster"
	"testbed/node/wire"
	"testbed/schemes/internal/cputime"
)

// placer is the manager's half of replicate.
type placer struct {
	network *Network
	values  Values

	keys    []uint64        // the chunks considered, rising; an item is a place in it
	earlier cluster.Demand  // from which groups are formed
	groups  map[int][][]int // by their number

	// The placement in force, by key since the items may change between rounds.
	managed, favourites map[uint64][]int

	groupingTime time.Duration // of the host's clock, over all rounds
}

func managedRoom(cacheSize int, v Values) int {
	return int(math.Round(coordinationParam.Of(v) * float64(cacheSize)))
}

// placementProblem is one round's problem.
type placementProblem struct {
	cluster.Replication
	room       []int // by node, for the manager
	favourites cluster.Placement
	tried      map[int]attempt // by number of groups
}

type attempt struct {
	placed  cluster.Placement
	traffic float64
	took    time.Duration // of the host's clock
	cpu     time.Duration
}

func (p *placer) decide(c roundDemand) decision {
	if len(p.keys) == 0 || groupingParam.Of(p.values) == groupNone {
		p.keys = p.considered(c)
		p.earlier, p.groups = p.demandOf(c), map[int][][]int{}
	}
	q, old := p.newProblem(c), p.byItem(p.managed)
	model := cluster.Tradeoff{
		Items: len(p.keys), Capacity: meanRoom(q.room), Latency: latencyParam.Of(p.values),
		Stale: q.Traffic(union(old, p.byItem(p.favourites))),
	}
	if c.round == 0 {
		model.Latency = 0 // nothing waits for the first placement, so a coarse one would gain nothing
	}
	count := p.groupCount(q, model)
	best := p.try(q, count)
	o := decision{later: p.messages(q, union(best.placed, q.favourites))}
	if c.round > 0 { // the first placement is the paper's old one, and takes no modelled time
		o.delay = time.Duration(min(model.Delay(count), 1) * float64(p.network.Duration))
	}
	if o.delay > 0 && coordinationParam.Of(p.values) < 1 {
		o.now = p.messages(q, union(old, q.favourites)) // favourites need no computing
	}
	p.managed, p.favourites = p.byKey(best.placed), p.byKey(q.favourites)
	o.statistics = map[string]float64{
		"items": float64(len(p.keys)), "groups": float64(len(p.grouped(count))),
		"stale_traffic": model.Stale, "placed_traffic": best.traffic, "modelled_seconds": o.delay.Seconds(),
		"placing_wall_seconds": best.took.Seconds(), "grouping_wall_seconds": p.groupingTime.Seconds(),
		"placing_cpu_seconds": best.cpu.Seconds(),
	}
	return o
}

// considered returns the whole catalogue if it is small enough, else the most popular chunks.
func (p *placer) considered(c roundDemand) (keys []uint64) {
	limit := maxItemsParam.Of(p.values)
	if all := p.network.catalogChunks(); all <= uint64(limit) {
		for key := range all {
			keys = append(keys, key)
		}
		return keys
	}
	for _, item := range c.demand.ByPopularity()[:min(limit, len(c.keys))] {
		keys = append(keys, c.keys[item])
	}
	slices.Sort(keys)
	return keys
}

func (p *placer) demandOf(c roundDemand) cluster.Demand {
	demand := make(cluster.Demand, len(p.keys))
	for item, key := range p.keys {
		if i, found := slices.BinarySearch(c.keys, key); found {
			demand[item] = c.demand[i]
		}
	}
	return demand
}

func (p *placer) newProblem(c roundDemand) *placementProblem {
	n, q := p.network, &placementProblem{tried: map[int]attempt{}}
	var nodes, local []int
	for id, size := range n.CacheSizes {
		if !c.reaches[id] {
			size = 0
		}
		room := managedRoom(size, p.values)
		nodes, q.room, local = append(nodes, id), append(q.room, room), append(local, size-room)
	}
	producers := make([][]int, len(p.keys))
	for item, key := range p.keys {
		producers[item] = slices.Clone(n.Catalog.Producers(n.Catalog.ContentOf(key)))
	}
	q.Dist, q.Demand = cluster.Distances(nodes, c.routes.Cost), p.demandOf(c)
	q.Origin = func(item, node int) float64 {
		least := math.Inf(1)
		for _, producer := range producers[item] {
			least = min(least, q.Dist[node][producer])
		}
		return least
	}
	q.favourites = q.Demand.Favourites(local)
	return q
}

func inUse(room []int) []int {
	return slices.DeleteFunc(slices.Clone(room), func(chunks int) bool { return chunks == 0 })
}

func meanRoom(room []int) float64 {
	total := 0
	for _, chunks := range room {
		total += chunks
	}
	return float64(total) / float64(max(len(inUse(room)), 1))
}

func (p *placer) groupCount(q *placementProblem, model cluster.Tradeoff) int {
	items, asked, rooms := len(p.keys), groupsParam.Of(p.values), inUse(q.room)
	if groupingParam.Of(p.values) == groupNone || len(rooms) == 0 || (asked < 0 && model.Latency == 0) {
		return items
	}
	counts := cluster.GroupCounts(items, slices.Min(rooms))
	traffic := func(count int) float64 { return p.try(q, count).traffic }
	switch asked {
	case fitGroups:
		return model.Fit(counts, traffic)
	case searchGroups:
		return model.Search(counts, traffic)
	}
	return min(asked, items)
}

func (p *placer) grouped(count int) [][]int {
	if p.groups[count] == nil {
		began := time.Now()
		if groupingParam.Of(p.values) == groupKSplit {
			p.groups[count] = cluster.KSplitGroups(p.earlier, count)
		} else {
			p.groups[count] = cluster.EuclideanGroups(p.earlier, ceilDiv(len(p.keys), max(count, 1)))
		}
		p.groupingTime += time.Since(began)
	}
	return p.groups[count]
}

func (p *placer) try(q *placementProblem, count int) attempt {
	if _, done := q.tried[count]; !done {
		groups := p.grouped(count)
		greedy := q.Greedy
		if greedyParam.Of(p.values) == plainGreedy {
			greedy = q.PlainGreedy
		}
		var placed cluster.Placement
		began := time.Now()
		cpu := cputime.Of(func() { placed = greedy(groups, q.room, q.favourites) })
		took := time.Since(began)
		q.tried[count] = attempt{placed, q.Traffic(union(placed, q.favourites)), took, cpu}
	}
	return q.tried[count]
}

func union(a, b cluster.Placement) cluster.Placement {
	both := make(cluster.Placement, len(a))
	for item := range both {
		both[item] = slices.Concat(a[item], b[item])
		slices.Sort(both[item])
		both[item] = slices.Compact(both[item])
	}
	return both
}

func (p *placer) byKey(placed cluster.Placement) map[uint64][]int {
	holders := map[uint64][]int{}
	for item, key := range p.keys {
		holders[key] = placed[item]
	}
	return holders
}

func (p *placer) byItem(holders map[uint64][]int) (placed cluster.Placement) {
	for _, key := range p.keys {
		placed = append(placed, holders[key])
	}
	return placed
}

// messages tells each cache what to hold, and each consumer's node where the nearest replicas are.
func (p *placer) messages(q *placementProblem, placed cluster.Placement) (messages []message) {
	hold := make([][]uint64, len(q.room))
	for item, holders := range placed {
		for _, holder := range holders {
			hold[holder] = append(hold[holder], p.keys[item])
		}
	}
	for id, size := range p.network.CacheSizes {
		order := replicaAssignment{hold: hold[id]}
		if slices.Contains(p.network.Consumers, id) {
			order.keys, order.nearest = p.directory(q, placed, id)
		} else if size == 0 {
			continue
		}
		messages = append(messages, message{id, wire.Assignment, order.encode()})
	}
	return messages
}

func (p *placer) directory(q *placementProblem, placed cluster.Placement, consumer int) (keys []uint64, nearest []uint16) {
	dist := q.Dist[consumer]
	for item, holders := range placed {
		if len(holders) == 0 {
			continue
		}
		best := holders[0]
		for _, holder := range holders {
			if dist[holder] < dist[best] {
				best = holder
			}
		}
		if dist[best] <= q.Origin(item, consumer) {
			keys, nearest = append(keys, p.keys[item]), append(nearest, uint16(best))
		}
	}
	return keys, nearest
}
