package scenarios

import (
	"reflect"
	"strings"
	"testing"

	"testbed/units"
)

func TestTheLastOfExclusiveKeysHolds(t *testing.T) {
	const text = `
topology: abilene
cache: {bytes: 1MB, overrides: [{at: 0, size: 3}]}
catalog: {chunks: auto, size: 10KB}
events: [{at: 1s, link: [0, 1], state: down}]
`
	capacity := func(s *Scenario) any { return s.Cache.Capacity.Value }
	size := func(s *Scenario) any { return s.Catalog.Size.Value }
	theMap := func(s *Scenario) any { return s.Topology.Map.Value }
	for _, c := range []struct {
		sets string
		of   func(*Scenario) any
		want any
	}{
		{"seed=1", capacity, units.Bytes(1e6)},
		{"cache.size=0", capacity, units.Count(0)},
		{"cache.size=5; cache.fraction=50%", capacity, units.Fraction(0.5)},
		{"cache.size=null", capacity, units.Bytes(1e6)},
		{"cache.bytes=null", capacity, units.Count(20)},
		{"cache={bytes: null, fraction: 50%}", capacity, units.Fraction(0.5)},
		{"cache.overrides[0].bytes=2KB", func(s *Scenario) any { return s.Cache.Overrides[0].Capacity.Value },
			units.Bytes(2000)},
		{"seed=1", size, ContentSize("10KB")},
		{"catalog.chunks=4", size, units.Count(4)},
		{"catalog.size=", size, units.Count(1)},
		{"events[0].node=3", func(s *Scenario) any { return s.Events[0].Subject.Value }, "3"},
		{"topology.links=[[a, b]]", theMap, InlineMap{Links: []InlineLink{{A: "a", B: "b"}}}},
		{"topology.links=[[a, b]]; topology=ring:3", theMap, "ring:3"},
		{"topology.links=[]", theMap, "abilene"},
	} {
		s := mustLoad(t, text, strings.Split(c.sets, "; ")...)
		if got := c.of(s); !reflect.DeepEqual(got, c.want) {
			t.Errorf("%s gives %#v, want %#v", c.sets, got, c.want)
		}
		s.Notes = nil
		checkRoundTrips(t, s)
	}
}

func TestExclusiveKeysClashInOneSource(t *testing.T) {
	for set, want := range map[string]string{
		"cache={size: 0, bytes: 1MB}":                           "cache.bytes: cache.size is set too",
		"cache.overrides=[{at: 0, bytes: 1MB, size: 1}]":        "cache.overrides[0].bytes is set too",
		"catalog={size: 1KB, chunks: 2}":                        "catalog.size is set too",
		"events=[{at: 1s, node: 1, link: [0, 1], state: down}]": "events[0].node is set too",
		"events=[{at: 1s, state: down}]":                        "give either link",
		"topology={source: abilene, links: [[a, b]]}":           "links.overrides changes",
		"topology.nodes=[a, b]":                                 "would replace the map abilene",
	} {
		_, err := loadText("topology: abilene", set)
		wantError(t, set, err, want)
	}
}
