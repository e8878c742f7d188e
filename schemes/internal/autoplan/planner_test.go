package autoplan

import (
	"math"
	"testing"
	"time"

	"testbed/cluster/placement"
	"testbed/node/catalog"
)

// Its share soon stops rising, and the many other contents leave routine work no time to come round to it.
func TestAPopularContentGainsCopiesAsSteadyDemandIsLearnt(t *testing.T) {
	const nodes, popular, rounds = 100, 2000, 12
	var consumers, rooms []int
	for node := range nodes {
		consumers, rooms = append(consumers, node), append(rooms, 1000)
	}
	config := catalog.Config{Contents: popular + 1, ChunkSize: 8, Size: 8}
	pieces, err := placement.NewPieces(catalog.New(config, func(int) []int { return []int{0} }), rooms, nil, 0)
	if err != nil {
		t.Fatal(err)
	}
	p := New(Config{Pieces: pieces, Consumers: consumers, Caution: 0.9, Interval: time.Second})
	p.SetCosts(placement.NewCosts(pieces.Room, consumers, func(a, b int) float64 { return math.Abs(float64(a - b)) }))

	var copies []int
	for round := range rounds {
		var reports []Report
		for _, node := range consumers {
			var sample []int
			for content := (node + 37*round) % nodes; content < popular; content += nodes {
				sample = append(sample, content)
			}
			if node%10 == 9-round%10 {
				sample = append(sample, popular)
			}
			reports = append(reports, Report{Node: node, Requests: len(sample), Sample: sample})
		}
		p.Plan(time.Duration(round)*time.Second, reports, false)
		copies = append(copies, len(p.item(popular).Holders()))
	}
	if copies[rounds-1] <= copies[rounds/3] {
		t.Errorf("round by round, it has %v copies", copies)
	}
}
