package policy_test

import (
	"fmt"

	"testbed/node/policy"
)

// secondChance is a queue that passes over an item once if it has had a hit.
type secondChance struct {
	policy.Queue
	hit policy.Table[bool]
}

func (s *secondChance) Insert(slot policy.Slot, item policy.Item) {
	s.Queue.Insert(slot, item)
	s.hit.Set(slot, false)
}

func (s *secondChance) Hit(slot policy.Slot) { s.hit[slot] = true }

func (s *secondChance) Evict() policy.Slot {
	for slot := s.Oldest(); s.hit[slot]; slot = s.Oldest() {
		s.hit[slot] = false
		s.MoveTo(&s.Queue, slot)
	}
	return s.Queue.Evict()
}

func ExampleQueue() {
	var p policy.Policy = &secondChance{}
	for slot := range policy.Slot(3) {
		p.Insert(slot, policy.Item{Key: uint64(slot), Weight: 1})
	}
	p.Hit(0)
	fmt.Println(p.Evict(), p.Evict(), p.Evict())
	// Output: 1 2 0
}

func ExampleRegister() {
	// Before cmd.Main, so that cache.policy can name it.
	policy.Register("second-chance", func(policy.Config) policy.Policy { return &secondChance{} })
}
