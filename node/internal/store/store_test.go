package store

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/node/wire"
)

func nameOf(letters string) (name wire.Name) {
	for _, letter := range []byte(letters) {
		name = wire.Append(name, wire.GenericComponent, []byte{letter})
	}
	return name
}

func data(letters string) *wire.Packet {
	p := &wire.Packet{}
	p.SetData(nameOf(letters), []byte(letters), time.Second)
	return p
}

func interest(letters string) *wire.Packet {
	p := &wire.Packet{}
	p.SetInterest(nameOf(letters), 1, time.Second)
	return p
}

func held(s *Store) (letters string) {
	for _, name := range s.Names() {
		letters += name.String()[1:]
	}
	return letters
}

func TestPoliciesByWorkedExample(t *testing.T) {
	for _, c := range []struct{ policy, requests, want string }{
		{"lru", "abcdae", "eadc"},
		{"fifo", "abcdae", "edcb"},
		{"lfu", "aabcdde", "daec"},
		{"lfu", "aabbccdde", "dcba"}, // the newcomer has the lowest count, and leaves
		{"slru", "aabbcdefg", "bagf"},
		{"slru", "aabbccde", "cbed"}, // a third hit sends a back on probation
	} {
		s := New(4, c.policy, 1)
		for _, letter := range strings.Split(c.requests, "") {
			if s.Find(interest(letter), 0) == nil {
				s.Put(data(letter), 0)
			}
		}
		if got := held(s); got != c.want {
			t.Errorf("%s after %s holds %s, want %s", c.policy, c.requests, got, c.want)
		}
	}
}

func TestEveryPolicyAccountsForWhatItHolds(t *testing.T) {
	for _, policy := range Policies() {
		for capacity := range 7 {
			random := rand.New(rand.NewPCG(uint64(capacity), 0))
			s, model := New(capacity, policy, 1), map[string]bool{}
			for range 3000 {
				step(t, s, model, string(rune('a'+random.IntN(12))), random.IntN(5))
				if letters := strings.Split(held(s), ""); s.Len() > capacity || len(letters) != len(model) ||
					slices.ContainsFunc(letters, func(l string) bool { return !model[l] }) {
					t.Fatalf("%s of %d holds %v, want %v", policy, capacity, letters, model)
				}
			}
		}
	}
}

func step(t *testing.T, s *Store, model map[string]bool, letter string, action int) {
	switch action {
	case 0:
		s.Remove(nameOf(letter))
		delete(model, letter)
	case 1, 2:
		if got := s.Find(interest(letter), 0); (got != nil) != model[letter] || (got != nil && string(got.Content()) != letter) {
			t.Fatalf("looking for %s gave %v", letter, got)
		}
	default:
		added, evicted := s.Put(data(letter), 0)
		if evicted != nil {
			delete(model, string(evicted.Content()))
		}
		if added {
			model[letter] = true
		}
	}
}

func TestSelectors(t *testing.T) {
	s := New(4, "lru", 1)
	s.Put(data("ab"), 0)
	for _, c := range []struct {
		name                string
		prefix, fresh, want bool
		at                  time.Duration
	}{
		{"a", false, false, false, 0},
		{"a", true, false, true, time.Hour},
		{"b", true, false, false, 0},
		{"a", true, true, false, time.Second},
		{"ab", false, true, true, time.Second - 1},
		{"ab", false, true, false, time.Second},
	} {
		in := interest(c.name)
		in.CanBePrefix, in.MustBeFresh = c.prefix, c.fresh
		if got := s.Find(in, c.at) != nil; got != c.want {
			t.Errorf("%+v: found %v", c, got)
		}
	}
}
