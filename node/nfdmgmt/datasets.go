package nfdmgmt

import (
	"bytes"
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"testbed/node"
	"testbed/node/wire"
)

const (
	datasetSegment   = 4000 // bytes
	datasetFreshness = time.Second
)

// TLV types of the counters that faces and the general status share.
const (
	typeInInterests  = 144
	typeInData       = 145
	typeOutInterests = 146
	typeOutData      = 147
	typeInBytes      = 148
	typeOutBytes     = 149
	typeInNacks      = 151
	typeOutNacks     = 152
)

func appendPackets(b Block, c node.FaceCounts) Block {
	b = b.Number(typeInInterests, c.In.Interests).Number(typeInData, c.In.Data).Number(typeInNacks, c.In.Nacks)
	return b.Number(typeOutInterests, c.Out.Interests).Number(typeOutData, c.Out.Data).Number(typeOutNacks, c.Out.Nacks)
}

// dataset is one version of a table, kept so that its segments agree.
type dataset struct {
	name    wire.Name // with the version
	content []byte
}

// serveDataset answers an Interest for a dataset, and reports whether the topic is one.
// The rest of the name is empty, or a version and a segment.
func (m *manager) serveDataset(face node.Face, in *wire.Packet, topic string, rest []byte) bool {
	var encode func() Block
	switch topic {
	case "status/general":
		encode = m.generalStatus
	case "faces/list":
		encode = func() Block { return m.faceList(nil) }
	case "faces/channels": // nfdc's status report fails without it
		encode = func() Block { return nil }
	case "faces/query":
		const typeFilter = 150
		var component []byte
		_, component, rest = wire.Cut(rest)
		filter, found := Block(component).Get(typeFilter)
		if !found {
			m.respond(face, in, response{code: 400, text: "malformed filter"})
			return true
		}
		encode = func() Block { return m.faceList(filter) }
	case "rib/list":
		encode = m.ribList
	case "fib/list":
		encode = m.fibList
	case "cs/info":
		encode = m.cacheInfo
	case "strategy-choice/list":
		encode = m.strategyList
	default:
		return false
	}
	if len(rest) == 0 {
		m.publish(face, in.Name(), encode())
		m.sendSegment(face, in, 0)
	} else if name := m.datasets[face].name; name != nil && in.Name().HasPrefix(name) {
		m.sendSegment(face, in, Block(in.Name()[len(name):]).Integer(wire.SegmentComponent, 0))
	}
	return true // NFD too is silent about a version that it no longer has
}

// publish keeps a new version of a dataset for an application, and forgets those of the applications that have left.
func (m *manager) publish(face node.Face, name wire.Name, content Block) {
	maps.DeleteFunc(m.datasets, func(face node.Face, _ dataset) bool {
		_, attached := m.router.FaceCounts(face)
		return !attached
	})
	m.version = max(m.version+1, m.date(m.router.Now()))
	m.datasets[face] = dataset{wire.AppendInteger(bytes.Clone(name), wire.VersionComponent, m.version), content}
}

func (m *manager) sendSegment(face node.Face, in *wire.Packet, segment uint64) {
	d := m.datasets[face]
	last := uint64(max(len(d.content)-1, 0) / datasetSegment)
	if segment > last {
		return
	}
	content := d.content[segment*datasetSegment:]
	var data wire.Packet
	if data.SetSegment(d.name, segment, last, content[:min(len(content), datasetSegment)], datasetFreshness) == nil {
		m.reply(face, in, &data)
	}
}

// date returns a time as milliseconds since 1970.
func (m *manager) date(at time.Duration) uint64 {
	return uint64(max(m.started.UnixMilli(), 0) + at.Milliseconds())
}

func (m *manager) generalStatus() Block {
	const (
		typeVersion = 128 + iota
		typeStartTime
		typeCurrentTime
		typeNameTreeEntries
		typeFibEntries
		typePitEntries
		typeMeasurements
		typeCacheEntries
		typeSatisfied, typeUnsatisfied = 153, 154
	)
	status, prefixes := m.router.Status(), uint64(len(m.router.RIB().Prefixes()))
	total, satisfied, unsatisfied := m.router.TotalCounts()
	b := Block{}.Text(typeVersion, "testbed")
	b = b.Number(typeStartTime, m.date(0)).Number(typeCurrentTime, m.date(m.router.Now()))
	b = b.Number(typeNameTreeEntries, prefixes+uint64(status.Pending)).Number(typeFibEntries, prefixes)
	b = b.Number(typePitEntries, uint64(status.Pending)).Number(typeMeasurements, 0)
	b = appendPackets(b.Number(typeCacheEntries, uint64(status.Cached)), total)
	return b.Number(typeSatisfied, satisfied+uint64(status.Whole.Hits)).Number(typeUnsatisfied, unsatisfied)
}

// faceList lists the faces that have every field that the filter has.
func (m *manager) faceList(filter Block) (list Block) {
	const typeScheme, typeScope, typeLinkType = 131, 132, 134
	neighbours := m.router.Neighbours()
	for _, face := range m.router.Faces() {
		remote, local := fmt.Sprintf("fd://%d", face), "unix://"
		scope, persistency := uint64(1), uint64(OnDemand)
		if int(face) < len(neighbours) {
			remote, local = m.nodeURI(neighbours[face]), m.nodeURI(m.router.ID())
			scope, persistency = 0, Permanent
		}
		b := Block{}.Number(FaceID, faceID(face)).Text(URI, remote).Text(LocalURI, local)
		b = b.Number(typeScope, scope).Number(FacePersistency, persistency).Number(typeLinkType, 0)
		matches := true
		for typ, want := range wire.Elements(filter) {
			if scheme := string(want) + ":"; typ == typeScheme {
				matches = matches && (strings.HasPrefix(remote, scheme) || strings.HasPrefix(local, scheme))
			} else {
				got, _ := b.Get(typ)
				matches = matches && bytes.Equal(got, want)
			}
		}
		if matches {
			counts, _ := m.router.FaceCounts(face)
			b = appendPackets(b, counts).Number(typeInBytes, counts.In.Bytes).Number(typeOutBytes, counts.Out.Bytes)
			list = list.With(Entry, b.Number(Flags, 0))
		}
	}
	return list
}

// WholeCost rounds a route's cost, since the protocol has only integers.
func WholeCost(cost float64) uint64 { return uint64(min(math.Round(cost), math.MaxInt64/2)) }

// routes returns a prefix's, with other nodes' applications as a routing daemon would have registered them.
func (m *manager) routes(prefix wire.Name) []node.Route {
	routes := m.router.RIB().Routes(prefix)
	for _, a := range m.router.RIB().Announcements(prefix) {
		if face := m.router.FaceToward(a.Node); face != node.NoFace {
			cost := WholeCost(float64(a.Cost) + m.router.Routes().Cost(m.router.ID(), a.Node))
			route := node.Route{Face: face, Origin: OriginNLSR, Cost: cost, Flags: a.Flags, Expires: node.Never}
			routes = append(routes, route)
		}
	}
	return routes
}

func (m *manager) ribList() (list Block) {
	for _, prefix := range m.router.RIB().Prefixes() {
		routes, entry := m.routes(prefix), Block{}.With(Name, prefix)
		for _, route := range routes {
			b := Block{}.Number(FaceID, faceID(route.Face)).Number(Origin, route.Origin)
			b = b.Number(Cost, route.Cost).Number(Flags, route.Flags)
			if route.Expires != node.Never {
				b = b.Number(ExpirationPeriod, uint64(max(route.Expires-m.router.Now(), 0).Milliseconds()))
			}
			entry = entry.With(SubEntry, b)
		}
		if len(routes) > 0 {
			list = list.With(Entry, entry)
		}
	}
	return list
}

func (m *manager) fibList() (list Block) {
	for _, prefix := range m.router.RIB().Prefixes() {
		hops := m.router.RIB().NextHops(prefix)
		slices.SortStableFunc(hops, func(a, b node.NextHop) int { return cmp.Compare(a.Cost, b.Cost) })
		entry, listed := Block{}.With(Name, prefix), map[node.Face]bool{}
		for _, hop := range hops {
			if hop.Face != node.NoFace && !listed[hop.Face] {
				listed[hop.Face] = true
				entry = entry.With(SubEntry, Block{}.Number(FaceID, faceID(hop.Face)).Number(Cost, WholeCost(hop.Cost)))
			}
		}
		if len(listed) > 0 {
			list = list.With(Entry, entry)
		}
	}
	return list
}

func (m *manager) cacheInfo() Block {
	const typeHits, typeMisses, typeCapacity, typeEntries, admitAndServe = 129, 130, 131, 135, 3
	status := m.router.Status()
	b := Block{}.Number(typeCapacity, uint64(m.router.Config().CacheSize)).Number(Flags, admitAndServe)
	b = b.Number(typeEntries, uint64(status.Cached)).Number(typeHits, uint64(status.Whole.Hits))
	return Block{}.With(Entry, b.Number(typeMisses, uint64(status.Whole.Lookups-status.Whole.Hits)))
}

func (m *manager) strategyList() (list Block) {
	choices := m.router.RIB().Strategies()
	for _, prefix := range slices.Sorted(maps.Keys(choices)) {
		list = list.With(Entry, strategyChoice(wire.Name(prefix), choices[prefix]))
	}
	return list
}
