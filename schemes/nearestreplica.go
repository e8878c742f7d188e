package schemes

import (
	"cmp"
	"slices"

	"testbed/node"
	"testbed/node/wire"
)

var metacachingParam = Choice("metacaching", []string{"lce", "lcd"}, "who keeps a copy on the way back")

func nearestReplica() Scheme {
	return Scheme{
		Name: "nearest-replica", Reference: true,
		Summary: "sees every cache, and sends each request to the nearest copy, as in Icarus",
		Params:  []Param{metacachingParam.Param},
		Plan: func(n *Network, v Values) (Strategies, error) {
			var keeper node.Strategy = lceRouter{}
			if metacachingParam.Of(v) == "lcd" {
				keeper = lcdRouter{}
			}
			// A reference's routers share one thread, so each may look into the others.
			sites, caches := make([]*node.Site, len(n.CacheSizes)), n.caches()
			return func(site *node.Site) node.Strategy {
				sites[site.ID()] = site
				return &nearestRouter{Strategy: keeper, site: site, sites: sites, caches: caches}
			}, nil
		},
	}
}

type nearestRouter struct {
	node.Strategy // decides what is kept
	site          *node.Site
	sites         []*node.Site
	caches        []int
	nearby        []int // the other caches within reach, nearest first; nil until needed
}

func (r *nearestRouter) Rerouted() { r.nearby = nil }

func (r *nearestRouter) Miss(in *wire.Packet) {
	self, routes := r.site.ID(), r.site.Routes()
	if !startLeg(r.site, in) {
		return
	}
	if r.nearby == nil {
		r.nearby = slices.DeleteFunc(slices.Clone(r.caches), func(id int) bool {
			return id == self || !r.site.Reaches(id)
		})
		slices.SortStableFunc(r.nearby, func(a, b int) int {
			return cmp.Compare(routes.Cost(self, a), routes.Cost(self, b))
		})
	}
	for _, cache := range r.nearby {
		if in.Target != wire.Nobody && routes.Cost(self, cache) > routes.Cost(self, in.Target) {
			return
		}
		if r.sites[cache].Holds(in.Name()) {
			in.Target = cache
			return
		}
	}
}
