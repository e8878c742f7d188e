package schemes

import (
	"bytes"
	"maps"
	"math"
	"slices"
	"time"

	"testbed/node"
	"testbed/node/wire"
	"testbed/schemes/external"
)

// externalController gathers the nodes' reports for a program, and sends out what it places.
type externalController struct {
	site    *node.Site
	network *Network

	reports      map[int]*external.Report // since the last decision
	heard        []int                    // by node, its latest round
	due, decided int                      // rounds
	overdue      bool                     // the due round waits for no more reports
	busy         bool

	// These belong to the work that Compute runs.
	hold map[int][]uint64
	sent map[int][]byte // each node's last order
}

func newExternalController(site *node.Site, n *Network) *externalController {
	return &externalController{
		site: site, network: n, reports: map[int]*external.Report{}, heard: make([]int, len(n.CacheSizes)),
		hold: map[int][]uint64{}, sent: map[int][]byte{},
	}
}

// await gives a round's reports most of an interval to arrive. Later ones join the next round.
func (c *externalController) await(round int) {
	c.due, c.overdue = round, false
	c.site.After(c.network.External.Interval*3/4, func() {
		c.overdue = c.due == round
		c.decideIfReady()
	})
}

func (c *externalController) receive(from, round int, r *external.Report) {
	if earlier := c.reports[from]; earlier != nil {
		r.Hits, r.Arrivals = r.Hits+earlier.Hits, r.Arrivals+earlier.Arrivals
		for key, count := range earlier.Demand {
			r.Demand[key] += count
		}
	}
	c.reports[from], c.heard[from] = r, round
	c.decideIfReady()
}

func (c *externalController) decideIfReady() {
	if c.busy || c.decided == c.due {
		return
	}
	missing := []int{}
	for id, round := range c.heard {
		if round < c.due {
			if !c.overdue && c.site.Reaches(id) {
				return
			}
			missing = append(missing, id)
		}
	}
	rounds := c.due - c.decided
	if rounds > 1 {
		c.site.Count("intervals_skipped", float64(rounds-1))
	}
	interval := &external.Interval{
		Time: c.site.Now().Seconds(), Seconds: (time.Duration(rounds) * c.network.External.Interval).Seconds(),
		Reports: c.reports, Missing: missing,
	}
	c.reports, c.decided, c.busy = map[int]*external.Report{}, c.due, true
	var orders []message
	routes := c.site.Routes()
	c.site.Compute(func() { orders = c.decide(interval, routes) }, func() {
		for _, order := range orders {
			c.site.Send(order.to, order.class, order.body)
		}
		c.busy = false
		c.decideIfReady()
	})
}

// decide returns an order for each node whose part has changed.
func (c *externalController) decide(interval *external.Interval, routes node.Routes) (orders []message) {
	c.describeUnits(interval)
	placement := c.network.External.Controller.Place(interval)
	if placement == nil {
		return nil
	}
	maps.Copy(c.hold, placement.Hold)
	holders := map[uint64][]int{}
	if placement.Nearest {
		for _, id := range slices.Sorted(maps.Keys(c.hold)) {
			for _, key := range c.hold[id] {
				holders[key] = append(holders[key], id)
			}
		}
	}
	keys := slices.Sorted(maps.Keys(holders))
	for id := range c.heard {
		hold, placed := c.hold[id]
		part, first := replicaAssignment{hold: hold}, orderUnplaced
		if placed {
			first = orderPlaced
		}
		if slices.Contains(c.network.Consumers, id) {
			part.keys, part.nearest = c.nearestCopies(id, keys, holders, routes)
		}
		body := append([]byte{first}, part.encode()...)
		if (placed || len(part.keys) > 0 || c.sent[id] != nil) && !bytes.Equal(body, c.sent[id]) {
			c.sent[id], orders = body, append(orders, message{id, wire.Assignment, body})
		}
	}
	return orders
}

func (c *externalController) describeUnits(interval *external.Interval) {
	catalog := c.network.Catalog
	interval.Units = map[uint64]external.Unit{}
	for _, report := range interval.Reports {
		for _, key := range slices.AppendSeq(slices.Clone(report.Cached), maps.Keys(report.Demand)) {
			content := catalog.ContentOf(key)
			interval.Units[key] = external.Unit{Content: content, Bytes: catalog.KeyBytes(key), Producers: catalog.Producers(content)}
		}
	}
}

// nearestCopies lists the keys that have a copy no further from a consumer than their producer, and where.
func (c *externalController) nearestCopies(consumer int, keys []uint64, holders map[uint64][]int, routes node.Routes) (listed []uint64, nearest []uint16) {
	closest := func(nodes []int) (best int, least float64) {
		least = math.Inf(1)
		for _, id := range nodes {
			if cost := routes.Cost(consumer, id); cost < least {
				best, least = id, cost
			}
		}
		return best, least
	}
	catalog := c.network.Catalog
	for _, key := range keys {
		holder, cost := closest(holders[key])
		if _, limit := closest(catalog.Producers(catalog.ContentOf(key))); cost <= limit && !math.IsInf(cost, 1) {
			listed, nearest = append(listed, key), append(nearest, uint16(holder))
		}
	}
	return listed, nearest
}
