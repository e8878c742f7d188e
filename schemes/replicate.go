package schemes

import (
	"cmp"
	"slices"

	"testbed/internal/input"
	"testbed/node"
	"testbed/node/wire"
)

// The ways to group chunks.
const (
	groupEuclidean = "euclidean"
	groupKSplit    = "ksplit"
	groupNone      = "none"
)

// Numbers of groups that the manager picks.
const (
	fitGroups    = -1
	searchGroups = -2
)

const plainGreedy = "plain"

const maxItems = 1_000_000

var (
	groupingParam     = Choice("grouping", []string{groupEuclidean, groupKSplit, groupNone}, "how chunks are grouped for placing")
	groupsParam       = newParam("groups", auto, "how many groups, or auto (a power fit), or search (binary search)", parseGroups)
	greedyParam       = Choice("greedy", []string{"lazy", plainGreedy}, "how the placement is computed; both give the same one, and plain takes the paper's time")
	coordinationParam = Float("coordination", 1, 0, 1, "the share of each cache that the manager places; the rest holds the node's own favourites")
	latencyParam      = Float("t", 0.25, 0, 1000, "the modelled time to place chunk by chunk in caches of a tenth of them, as a share of the duration")
	observeParam      = autoDuration("observe", 0, "how long demand is counted again after the warm-up, for a new placement; 0s makes none; auto is count_for, up to a quarter of the duration")
	maxItemsParam     = Int("max_items", 20_000, 1, maxItems, "how many of the most popular chunks are considered")
)

func parseGroups(text string) (int, error) {
	switch text {
	case auto:
		return fitGroups, nil
	case "search":
		return searchGroups, nil
	}
	count, err := parseInt(text, 1, maxItems)
	if err != nil {
		return 0, input.Errorf("%w, nor auto or search", err)
	}
	return count, nil
}

func replicate() Scheme {
	return Scheme{
		Name: "replicate", Paper: "Gkatzikis et al., 2017",
		Summary: "a manager places replicas by counted demand; requests go to the nearest",
		Params: []Param{
			groupingParam.Param, groupsParam.Param, coordinationParam.Param, latencyParam.Param,
			observeParam.Param, maxItemsParam.Param, countForParam.Param, halfLifeParam.Param, greedyParam.Param,
		},
		MinSettling: settlingForCount,
		Plan: func(n *Network, v Values) (Strategies, error) {
			if err := cmp.Or(n.needEqualUnits(), checkGroupsFit(n, v)); err != nil {
				return nil, err
			}
			s := newDemandSchedule(n, v)
			observe := observeParam.Of(v)
			if observe < 0 {
				observe = min(s.rounds[0].to, n.Duration/4)
			}
			if from := max(n.Warmup, s.rounds[0].to); observe > 0 {
				s.rounds = append(s.rounds, period{from, from + observe})
			}
			return func(site *node.Site) node.Strategy {
				p := &placer{network: n, values: v}
				return &replicaRouter{site: site, nodes: len(n.CacheSizes), demand: s.counterAt(site, p.decide)}
			}, nil
		},
	}
}

// checkGroupsFit refuses equal groups that no cache could hold.
func checkGroupsFit(n *Network, v Values) error {
	items := int(min(n.catalogChunks(), uint64(maxItemsParam.Of(v))))
	count, room := groupsParam.Of(v), managedRoom(slices.Max(n.CacheSizes), v)
	if groupingParam.Of(v) != groupEuclidean || count < 0 || room == 0 || ceilDiv(items, count) <= room {
		return nil
	}
	return input.Errorf("groups: %d groups of %d chunks fit in no cache, where the manager places at most %d: ask for %d or more, or auto",
		count, ceilDiv(items, count), room, ceilDiv(items, room))
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// replicaAssignment is one node's part of a placement.
type replicaAssignment struct {
	hold    []uint64 // rising
	keys    []uint64 // rising: the chunks with a replica no further than their producer
	nearest []uint16 // by place in keys
}

func (o replicaAssignment) encode() []byte {
	b := appendKeys(appendKeys(nil, o.hold), o.keys)
	for _, holder := range o.nearest {
		b = appendNumbers(b, uint64(holder))
	}
	return b
}

func decodeReplicaAssignment(body []byte, nodes int) (o replicaAssignment, ok bool) {
	in := numberReader{rest: body}
	o.hold, o.keys = in.keys(), in.keys()
	for range o.keys {
		o.nearest = append(o.nearest, uint16(in.below(nodes)))
	}
	return o, !in.broken
}

// replicaRouter holds what it is told to, and sends its consumer's Interests to
// the nearest replica. One that is not there, or not yet, costs a detour.
type replicaRouter struct {
	node.Defaults
	site       *node.Site
	nodes      int
	demand     demandCounter
	assignment replicaAssignment
}

func (r *replicaRouter) Start() { r.demand.start() }

func (r *replicaRouter) Arrive(in *wire.Packet) bool {
	r.demand.count(in)
	if in.Hops == 0 {
		in.Stage = toProducer
		i, listed := slices.BinarySearch(r.assignment.keys, r.site.Key(in.Name()))
		if listed && in.Class == wire.Request && r.site.Reaches(int(r.assignment.nearest[i])) {
			in.Target, in.Stage = int(r.assignment.nearest[i]), toOwner
		}
	}
	return true
}

func (r *replicaRouter) Miss(in *wire.Packet) {
	if self := r.site.ID(); in.Stage == toOwner && in.Target == self {
		in.Target, in.Stage = r.site.Producer(self, in.Name()), toProducer
	}
}

func (r *replicaRouter) Keep(data *wire.Packet, _ node.Waiter) bool {
	return has(r.assignment.hold, r.site.Key(data.Name()))
}

func (r *replicaRouter) Message(from int, class wire.Class, body []byte) {
	if class == wire.Report {
		r.demand.receiveReport(from, body)
	} else if order, ok := decodeReplicaAssignment(body, r.nodes); ok {
		r.assignment = order
		keepOnly(r.site, func(key uint64) bool { return has(order.hold, key) })
		r.fetchMissing()
	}
}

// Rerouted also refills a cache that a failure emptied, or kept from its producer.
func (r *replicaRouter) Rerouted() {
	r.demand.rerouted()
	r.fetchMissing()
}

func (r *replicaRouter) fetchMissing() {
	for _, key := range r.assignment.hold {
		if name := r.site.Name(key); name != nil && !r.site.Holds(name) && r.site.Producer(r.site.ID(), name) != wire.Nobody {
			r.site.Fetch(key)
		}
	}
}
