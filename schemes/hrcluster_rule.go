package schemes

import (
	"slices"

	"testbed/cluster"
	"testbed/node/wire"
)

// predict applies Che's approximation to each cluster as if it were one cache.
func (p *hrClusterPlan) predict(l clusterLayout) (hitRate float64) {
	n := p.network
	consumers := make([][]int, len(l.caches))
	for _, consumer := range n.Consumers {
		consumers[l.home[consumer]] = append(consumers[l.home[consumer]], consumer)
	}
	for c, caches := range l.caches {
		chunks := 0
		for _, cache := range caches {
			chunks += n.CacheSizes[cache]
		}
		if chunks > 0 && len(consumers[c]) > 0 {
			hitRate += n.Che(consumers[c], chunks) * float64(len(consumers[c])) / float64(len(n.Consumers))
		}
	}
	return hitRate
}

// decide forms the clusters, and bin packs each, from the one count of demand.
func (p *hrClusterPlan) decide(round Round, history *demandHistory) Decision {
	demand := history.average(round.Number)
	l, statistics := p.layoutFor(demand.rates), map[string]float64{}
	if p.network.Che != nil && p.followsDemand() {
		statistics["che_hit_rate"] = p.predict(l)
	}
	if !p.packs {
		return Decision{Orders: l.orders(nil), Record: setAll(statistics)}
	}
	owned, bodies := p.binPack(l, demand, round), make([][]byte, len(l.caches))
	for i, caches := range l.caches {
		filters := newOwnerFilters(caches, owned, falseRateParam.Of(p.values))
		bodies[i] = filters.encode()
		statistics["filter_bytes"] += float64(filters.bytes())
	}
	orders := l.orders(owned)
	for id, home := range l.home {
		if p.schedule.consumes[id] || p.network.CacheSizes[id] > 0 {
			orders = append(orders, Order{To: id, Class: wire.Filter, Body: bodies[home]})
		}
	}
	return Decision{Orders: orders, Record: setAll(statistics)}
}

// binPack packs each cluster by its own demand, and returns each cache's keys.
func (p *hrClusterPlan) binPack(l clusterLayout, demand countedDemand, round Round) map[int][]uint64 {
	owned := map[int][]uint64{}
	for home, own := range l.splitDemand(demand) {
		routers := l.routers[home]
		var caches []int
		for place, id := range routers {
			if round.Reaches(id) && has(l.caches[home], id) {
				caches = append(caches, place)
			}
		}
		distances := cluster.Distances(routers, round.Routes.Cost)
		produces := func(item, place int) bool {
			return slices.Contains(producersOf(p.network.Catalog, own.keys[item]), routers[place])
		}
		for item, place := range cluster.BinPack(distances, own.rates, caches, slackParam.Of(p.values), produces) {
			if place >= 0 {
				owned[routers[place]] = append(owned[routers[place]], own.keys[item])
			}
		}
	}
	return owned
}

// splitDemand returns each cluster's demand, in which a router goes by its place in the cluster.
func (l clusterLayout) splitDemand(demand countedDemand) []countedDemand {
	parts := make([]countedDemand, len(l.routers))
	for item, key := range demand.keys {
		for _, r := range demand.rates[item] {
			home := l.home[r.Node]
			place, isRouter := slices.BinarySearch(l.routers[home], r.Node)
			if !isRouter {
				continue
			}
			part := &parts[home]
			if len(part.keys) == 0 || part.keys[len(part.keys)-1] != key {
				part.keys, part.rates = append(part.keys, key), append(part.rates, nil)
			}
			last := len(part.rates) - 1
			part.rates[last] = append(part.rates[last], cluster.Rate{Node: place, Rate: r.Rate})
		}
	}
	return parts
}
