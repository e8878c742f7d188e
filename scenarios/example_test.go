package scenarios_test

import (
	"fmt"

	"testbed/scenarios"
	"testbed/units"
)

// A map's name gives the defaults, and Sets change keys as --set does.
func ExampleLoad() {
	s, err := scenarios.Load("abilene", scenarios.Options{Sets: []string{"workload.alpha=0.8"}, Scheme: "lce"})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(s.Topology.Source(), s.Scheme.Name, s.Catalog.Contents, s.Workload.Alpha)
	// Output: abilene lce 1000 0.8
}

func ExampleOneOf() {
	for _, set := range []string{"cache.size=50", "cache.bytes=2MB"} {
		s, err := scenarios.Load("smoke", scenarios.Options{Sets: []string{set}})
		if err != nil {
			fmt.Println(err)
			return
		}
		switch capacity := s.Cache.Capacity.Value.(type) {
		case units.Count:
			fmt.Println(capacity, "chunks")
		case units.Bytes:
			fmt.Println(capacity)
		}
	}
	// Output:
	// 50 chunks
	// 2MB
}
