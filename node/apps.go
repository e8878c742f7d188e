package node

import (
	"slices"
	"time"

	"testbed/node/internal/expiring"
	"testbed/node/wire"
)

// apps is what a router keeps for the sake of NDN applications.
type apps struct {
	attached     map[Face]*appFace
	facesCreated int
	nonce        uint32     // the last one given to an Interest that had none
	closedFaces  FaceCounts // of the applications that have left
}

// appFace is the face of one application.
type appFace struct {
	send   func(*wire.Packet)
	counts FaceCounts
	// pendingTokens holds, by name, the PIT entries that the application may answer,
	// since applications need not echo tokens.
	pendingTokens expiring.Map[string, []wire.Token]
	// longTokens holds the PIT tokens that do not fit a Waiter, by their stand-ins.
	longTokens expiring.Map[wire.Token, *[]byte]
}

// Attach gives an application a face. The router passes send the packets that
// are meant for it; send must not call the router.
func (r *Router) Attach(send func(*wire.Packet)) Face {
	if r.apps.attached == nil {
		r.apps.attached = map[Face]*appFace{}
	}
	face := Face(len(r.faceDown) + r.apps.facesCreated)
	r.apps.facesCreated++
	r.apps.attached[face] = &appFace{send: send}
	return face
}

// Detach removes an application's face and its routes.
func (r *Router) Detach(now time.Duration, face Face) {
	r.now = now
	if app := r.apps.attached[face]; app != nil {
		r.apps.closedFaces.add(app.counts)
	}
	delete(r.apps.attached, face)
	r.rib.removeAll(func(route Route) bool { return route.Face == face })
}

// Succeed takes over the applications and routes of the router that r replaces.
func (r *Router) Succeed(old *Router) {
	r.apps = old.apps
	r.apps.closedFaces = FaceCounts{}
	for _, app := range r.apps.attached {
		*app = appFace{send: app.send}
	}
	r.rib.inherit(old)
	if old.delegation != nil { // its forwarder has ended, and with it the applications' faces
		r.at(0, func() { r.Detach(r.now, old.delegation.face) })
	}
}

func (r *Router) isApp(face Face) bool { return face >= Face(r.faces) }

// toApp hands a packet to an application, if that is still there.
func (r *Router) toApp(face Face, p *wire.Packet) {
	app := r.apps.attached[face]
	if app == nil {
		return
	}
	r.Encode(p)
	p.LongToken = app.longTokens.Get(p.Token)
	if p.LongToken != nil {
		p.Token = 0
	}
	app.counts.Out.count(p)
	app.send(p)
	p.LongToken = nil
}

// forwardToApp forwards the Interest of a PIT entry to an application.
func (r *Router) forwardToApp(face Face, e *pitEntry, in *wire.Packet) {
	app := r.apps.attached[face]
	if app == nil {
		return
	}
	closed := func(token wire.Token) bool { return token == e.token() || r.pit.byToken(token) == nil }
	tokens := slices.DeleteFunc(app.pendingTokens.Get(string(in.Name())), closed)
	// Interests that join the entry may keep it open for longer than this one lives.
	app.pendingTokens.Set(string(in.Name()), append(tokens, e.token()), func(tokens []wire.Token) bool {
		return !slices.ContainsFunc(tokens, func(token wire.Token) bool { return r.pit.byToken(token) != nil })
	})
	in.Token = 0
	r.toApp(face, in)
}

func (r *Router) fromApp(face Face, p *wire.Packet) {
	app := r.apps.attached[face]
	if app == nil {
		return
	}
	app.counts.In.count(p)
	p.Plain()
	if p.Type == wire.Data || p.Nack != 0 {
		p.Origin, p.LongToken = r.config.ID, nil
		r.answerFromApp(face, p)
		return
	}
	r.apps.nonce++
	if p.EnsureNonce((r.apps.nonce+uint32(r.config.ID)<<16)*2246822519) != nil {
		r.drop(DropOversized)
		return
	}
	if p.LongToken != nil {
		r.shortenToken(app, p)
	}
	r.appInterest(face, p)
}

// shortenToken replaces a long PIT token with a stand-in that no real token equals.
func (r *Router) shortenToken(app *appFace, in *wire.Packet) {
	const impossibleLength = 0xff << 56
	in.Token = wire.Token(wire.Name(*in.LongToken).Hash() | impossibleLength)
	app.longTokens.SetUntil(in.Token, in.LongToken, r.now, r.now+min(in.Life, maxLifetime)+sweepInterval)
	in.LongToken = nil
}

// appInterest decides who handles an Interest that begins at an application.
func (r *Router) appInterest(face Face, in *wire.Packet) {
	switch {
	case r.delegation != nil:
		r.express(face, in)
	case r.manager != nil && r.manager.Manage(face, in):
	case r.schemeCanRoute(face, in):
		r.interest(face, in)
	default:
		in.Origin = r.config.ID
		r.hopByHop(face, in)
	}
}

// planRenewal keeps the upstream PIT entries alive for an aggregated Interest that
// outlives the forwarded one, by forwarding it halfway to that one's expiry. The
// built-in consumers need no renewal, since they retransmit.
func (r *Router) planRenewal(e *pitEntry, upstream Face, in *wire.Packet) {
	if _, _, inCatalog := r.config.Catalog.Identify(in); inCatalog || r.now+in.Life <= e.expires {
		return
	}
	if e.renewal != nil {
		if in.Life >= e.renewal.Life {
			e.renewal.CopyFrom(in)
		}
		return
	}
	renewal := new(wire.Packet)
	renewal.CopyFrom(in)
	e.renewal = renewal
	r.at((r.now+e.expires)/2, func() {
		if e.open && e.renewal == renewal {
			e.renewal, e.expires = nil, max(e.expires, r.now+min(renewal.Life, maxLifetime))
			renewal.Flags |= wire.Retry
			r.forward(e, upstream, renewal)
		}
	})
}

// answerFromApp satisfies the entries whose Interests the application was sent.
func (r *Router) answerFromApp(face Face, p *wire.Packet) {
	app, header, solicited := r.apps.attached[face], p.Header, false
	names := []wire.Name{p.Name()}
	if p.Type == wire.Data {
		names = p.Name().Prefixes()
	}
	for _, name := range names {
		for _, token := range app.pendingTokens.Get(string(name)) {
			e := r.pit.byToken(token)
			if e == nil || !e.matches(p) {
				continue
			}
			p.Header, solicited = header, true
			if p.Type == wire.Data {
				e.waiters = slices.DeleteFunc(e.waiters, func(w Waiter) bool { return w.face == face })
			}
			if p.Type == wire.Data || !e.isMulticast() { // one member's refusal does not speak for a group
				r.satisfy(e, p)
			}
		}
	}
	if !solicited {
		r.drop(DropUnsolicited)
	}
}
