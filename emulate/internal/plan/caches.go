package plan

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"testbed/node/policy"
	"testbed/topology"
	"testbed/units"
)

// sizeCaches gives each router its capacity. From weakest to strongest: the
// keys under cache, what the map says of a node, cache.overrides.
func (p *Plan) sizeCaches() error {
	p.CacheSizes, p.CacheBytes = make([]int, len(p.Graph.Nodes)), make([]int64, len(p.Graph.Nodes))
	cache, terms := p.Scenario.Cache, p.Scenario.Cache.At
	if len(terms) == 0 {
		terms = []string{"all"}
	}
	routers, err := p.selectRouters("cache.at", terms, cacheStream)
	if err != nil {
		return err
	}
	weights, sum := make([]float64, len(p.Graph.Nodes)), 0.0
	for _, id := range routers {
		weights[id] = 1
		if cache.By == "degree" {
			weights[id] = float64(max(1, len(p.Ends[id])))
		}
		sum += weights[id]
	}
	total, inBytes := p.totalCache(len(routers))
	for _, id := range routers {
		p.setCapacity(id, int64(math.Round(total*weights[id]/sum)), inBytes)
	}
	for id, n := range p.Graph.Nodes {
		if n.Cache != nil && n.Role == topology.Router {
			p.setCapacity(id, int64(*n.Cache), false)
		}
	}
	if err := p.overrideCaches(); err != nil {
		return err
	}
	if total > 0 && slices.Max(p.CacheSizes) == 0 {
		unit := map[bool]string{true: "byte", false: cmp.Or(cache.Unit, "chunk")}[inBytes]
		p.notef("no router has a cache: %.3g %ss over %d routers round to none", total, unit, len(routers))
	}
	p.noteOversized()
	return nil
}

func (p *Plan) selectRouters(key string, terms []string, stream uint64) ([]int, error) {
	nodes, err := p.Select(key, terms, stream)
	return slices.DeleteFunc(nodes, func(id int) bool { return p.Graph.Nodes[id].Role != topology.Router }), err
}

// totalCache returns the capacity of some routers together, in bytes or in units.
func (p *Plan) totalCache(routers int) (total float64, inBytes bool) {
	switch cache := p.Scenario.Cache; {
	case cache.Bytes != nil:
		return float64(*cache.Bytes) * float64(routers), true
	case cache.Fraction == nil:
		return float64(*cache.Size) * float64(routers), false
	case p.Catalog.EqualUnits():
		perContent := p.Catalog.Keys() / uint64(p.Contents)
		return float64(*cache.Fraction) * float64(p.Contents) * float64(perContent), false
	default:
		return float64(*cache.Fraction) * float64(p.Catalog.Bytes()), true
	}
}

// setCapacity also tells schemes how many units of the mean size a cache in bytes holds.
func (p *Plan) setCapacity(id int, amount int64, inBytes bool) {
	p.CacheSizes[id], p.CacheBytes[id] = int(amount), 0
	if inBytes && amount > 0 {
		const maxUnits = 1e9 // as for cache.size
		mean := float64(p.Catalog.Bytes()) / float64(p.Catalog.Keys())
		p.CacheSizes[id], p.CacheBytes[id] = int(min(max(float64(amount)/mean, 1), maxUnits)), amount
	}
}

func (p *Plan) overrideCaches() error {
	p.ownPolicies = map[int]string{}
	for i, o := range p.Scenario.Cache.Overrides {
		key := fmt.Sprintf("cache.overrides[%d].at", i)
		routers, err := p.selectRouters(key, o.At, overrideStream+uint64(i))
		if err != nil {
			return err
		}
		if len(routers) == 0 {
			return p.refuse(key, "%q names only hosts, which have no cache: name routers", o.At)
		}
		for _, id := range routers {
			if o.Size != nil {
				p.setCapacity(id, int64(*o.Size), false)
			} else if o.Bytes != nil {
				p.setCapacity(id, int64(*o.Bytes), true)
			}
			p.ownPolicies[id] = cmp.Or(o.Policy, p.ownPolicies[id])
		}
	}
	return nil
}

// noteOversized tells of contents that no cache would take, where all count bytes.
func (p *Plan) noteOversized() {
	if !p.Catalog.Whole() || slices.Max(p.CacheBytes) == 0 {
		return
	}
	type kind struct {
		bytes  int64
		policy string
	}
	seen, largest := map[kind]bool{}, int64(0)
	for id, bytes := range p.CacheBytes {
		if bytes == 0 && p.CacheSizes[id] > 0 {
			return
		}
		if k := (kind{bytes, p.CachePolicy(id)}); !seen[k] {
			seen[k], largest = true, max(largest, p.LargestKept(id))
		}
	}
	if p.Catalog.Largest() <= largest {
		return
	}
	oversized := 0
	for content := range p.Contents {
		if p.Catalog.Size(content) > largest {
			oversized++
		}
	}
	p.notef("%d of %d contents are larger than any cache takes (%s), and are never kept",
		oversized, p.Contents, units.Bytes(largest))
}

// LargestKept returns the size of the largest content that an empty cache in bytes can hold.
// Some policies take only the whole contents that fit one of their parts.
func (p *Plan) LargestKept(id int) int64 {
	capacity, maker := p.CacheBytes[id], policy.Find(p.CachePolicy(id))
	if !p.Catalog.Whole() || maker == nil {
		return capacity
	}
	taken, refused := int64(0), capacity+1
	for refused-taken > 1 {
		weight := (taken + refused) / 2
		if maker(policy.Config{Capacity: capacity, Items: 1, Chunk: 1}).Admit(policy.Item{Weight: weight}, 0) {
			taken = weight
		} else {
			refused = weight
		}
	}
	return taken
}

// CachePolicy returns what a node's cache evicts: an override's policy, else the scheme's, else cache.policy.
func (p *Plan) CachePolicy(id int) string {
	return cmp.Or(p.ownPolicies[id], p.schemePolicy, p.Scenario.Cache.Policy)
}
