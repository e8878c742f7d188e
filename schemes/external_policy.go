package schemes

import (
	"testbed/node"
	"testbed/node/policy"
	"testbed/node/wire"
	"testbed/schemes/external"
)

// externalPolicyRouter offers its cache all Data, as LCE does, and leaves the rest to its externalPolicy.
type externalPolicyRouter struct {
	node.Defaults
	policy *externalPolicy
}

func newExternalPolicyRouter(site *node.Site, program *external.Program) externalPolicyRouter {
	p := &externalPolicy{site: site, program: program, slots: map[uint64]policy.Slot{}}
	p.offer.Node, p.offer.Held = site.ID(), p.weight
	site.WrapPolicy(func(configured policy.Policy) policy.Policy {
		p.Policy = configured
		if program.Evicts {
			p.Policy = &policy.Queue{}
		}
		return p
	})
	return externalPolicyRouter{policy: p}
}

func (r externalPolicyRouter) Miss(in *wire.Packet) {
	if site := r.policy.site; site.Catalog().StartsUnit(in.Name()) {
		r.policy.tell(external.Miss, site.Key(in.Name()))
	}
}

func (r externalPolicyRouter) Keep(data *wire.Packet, _ node.Waiter) bool {
	o := &r.policy.offer
	o.Key = r.policy.site.Key(data.Name())
	o.Hops, o.Source, o.FromCache = int(data.Hops), data.Origin, data.Is(wire.Hit)
	return true
}

// externalPolicy tells a program all that happens in one cache, and lets it decide.
type externalPolicy struct {
	// Policy is the scenario's, which picks the victims of a program that does not.
	// Otherwise it only lists what is held.
	policy.Policy
	site    *node.Site
	program *external.Program

	offer   external.Offer
	victims []uint64 // of the offer
	slots   map[uint64]policy.Slot
	items   policy.Table[policy.Item]
}

func (p *externalPolicy) tell(kind external.EventKind, key uint64) {
	p.program.Tell(external.Event{Kind: kind, At: p.site.Now(), Node: p.offer.Node, Key: key})
}

func (p *externalPolicy) weight(key uint64) int64 {
	if slot, held := p.slots[key]; held {
		return p.items[slot].Weight
	}
	return 0
}

func (p *externalPolicy) Admit(item policy.Item, lacking int64) (admit bool) {
	o := &p.offer
	o.At, o.Content, o.Size, o.Lacking = p.site.Now(), p.site.Catalog().ContentOf(o.Key), item.Weight, lacking
	admit, p.victims = p.program.Offer(o)
	return admit && p.Policy.Admit(item, lacking)
}

func (p *externalPolicy) Evict() (slot policy.Slot) {
	if p.program.Evicts {
		slot, p.victims = p.slots[p.victims[0]], p.victims[1:]
		p.Policy.Remove(slot)
	} else {
		slot = p.Policy.Evict()
		p.tell(external.Removed, p.items[slot].Key)
	}
	delete(p.slots, p.items[slot].Key)
	return slot
}

func (p *externalPolicy) Insert(slot policy.Slot, item policy.Item) {
	p.Policy.Insert(slot, item)
	item.Key = p.offer.Key // a store's own may be a hash
	p.slots[item.Key] = slot
	p.items.Set(slot, item)
	p.tell(external.Stored, item.Key)
}

func (p *externalPolicy) Hit(slot policy.Slot) {
	p.Policy.Hit(slot)
	p.tell(external.Hit, p.items[slot].Key)
}

func (p *externalPolicy) Remove(slot policy.Slot) {
	p.Policy.Remove(slot)
	delete(p.slots, p.items[slot].Key)
	p.tell(external.Removed, p.items[slot].Key)
}

func (p *externalPolicy) Renew(slot policy.Slot) {
	if renewer, ok := p.Policy.(policy.Renewer); ok {
		renewer.Renew(slot)
	}
	p.tell(external.Renewed, p.items[slot].Key)
}

func (p *externalPolicy) Overflows() bool {
	partitioned, ok := p.Policy.(policy.Partitioned)
	return ok && partitioned.Overflows()
}
