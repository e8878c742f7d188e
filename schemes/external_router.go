package schemes

import (
	"maps"
	"slices"

	"testbed/node"
	"testbed/node/wire"
	"testbed/schemes/external"
)

// externalAgent reports to an external controller, and holds what that places.
// Until it is given a placement it keeps all that passes, as LCE does.
type externalAgent struct {
	replicaRouter
	counted external.Report
}

func newExternalAgent(n *Network, site *node.Site) *externalAgent {
	return &externalAgent{
		replicaRouter: replicaRouter{site: site, nodes: len(n.CacheSizes), keepsAll: true},
		counted:       external.Report{Demand: map[uint64]int64{}},
	}
}

func (r *externalAgent) Report(int) []byte {
	for _, name := range r.site.Cached() {
		if key := r.site.Key(name); key < r.site.Catalog().Keys() {
			r.counted.Cached = append(r.counted.Cached, key)
		}
	}
	slices.Sort(r.counted.Cached)
	body := encodeExternalReport(&r.counted)
	r.counted = external.Report{Demand: map[uint64]int64{}}
	return body
}

// counts reports whether an Interest is a consumer's first try for a unit of the catalogue.
func (r *externalAgent) counts(in *wire.Packet) bool {
	catalog := r.site.Catalog()
	return isFirstTry(in) && catalog.StartsUnit(in.Name()) && r.site.Key(in.Name()) < catalog.Keys()
}

func (r *externalAgent) Arrive(in *wire.Packet) bool {
	if r.counts(in) {
		r.counted.Hits++ // until Miss says otherwise
		if in.Hops > 0 {
			r.counted.Arrivals++
		} else {
			r.counted.Demand[r.site.Key(in.Name())]++
		}
	}
	return true
}

func (r *externalAgent) Miss(in *wire.Packet) {
	if r.counts(in) {
		r.counted.Hits--
	}
	r.replicaRouter.Miss(in)
}

func encodeExternalReport(r *external.Report) []byte {
	keys := slices.Sorted(maps.Keys(r.Demand))
	b := appendKeys(appendKeys(appendNumbers(nil, uint64(r.Hits), uint64(r.Arrivals)), r.Cached), keys)
	for _, key := range keys {
		b = appendNumbers(b, uint64(r.Demand[key]))
	}
	return b
}

func decodeExternalReport(body []byte, keys uint64) (r *external.Report, ok bool) {
	in := numberReader{rest: body}
	r = &external.Report{
		Hits: int64(in.number()), Arrivals: int64(in.number()), Cached: in.keys(), Demand: map[uint64]int64{},
	}
	asked := in.keys()
	for _, key := range asked {
		r.Demand[key] = int64(in.number())
	}
	unknown := func(key uint64) bool { return key >= keys }
	return r, !in.broken && !slices.ContainsFunc(asked, unknown) && !slices.ContainsFunc(r.Cached, unknown)
}
