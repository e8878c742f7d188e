package schemes

import (
	"math"
	"time"

	"testbed/node"
	"testbed/node/wire"
)

// fixedRounds is the carrier of a Control. Rounds end at set times, and messages
// go straight between each node and the controller. A report starts with its round.
type fixedRounds struct {
	*loop
	*Control
	turn  int // this node's place in Reporters, or -1
	ended int // rounds

	// At the controller:
	done     int         // rounds that are decided, or skipped
	heard    map[int]int // by node, the rounds that it has reported
	awaited  int         // the first place in Reporters that may still hold the round up
	deadline time.Duration
}

func (f *fixedRounds) start() {
	if f.controller != nil {
		f.heard = map[int]int{}
	}
	if f.turn >= 0 || f.controller != nil {
		f.awaitEnd()
	}
}

func (f *fixedRounds) awaitEnd() {
	end := f.RoundEnd(f.ended)
	if end == node.Never {
		return
	}
	if f.turn > 0 {
		end += f.spread * time.Duration(f.turn) / time.Duration(len(f.Reporters))
	}
	f.site.After(max(0, end-f.site.Now()), f.endRound)
}

func (f *fixedRounds) endRound() {
	if f.turn >= 0 {
		if report := f.Report(f.ended); report != nil || !f.sparse {
			f.site.Send(f.Controller, wire.Report, append(appendNumbers(nil, uint64(f.ended)), report...))
		}
	}
	f.ended++
	f.awaitReports()
	f.awaitEnd()
}

// rerouted starts the wait afresh, since reports may have been held up.
func (f *fixedRounds) rerouted() { f.awaitReports() }

func (f *fixedRounds) awaitReports() {
	if f.controller == nil || f.done == f.ended {
		return
	}
	length := f.RoundEnd(f.ended - 1)
	if f.ended > 1 {
		length -= f.RoundEnd(f.ended - 2)
	}
	wait := max(length*3/4-f.spread, f.minWait)
	f.awaited, f.deadline = 0, f.site.Now()+wait
	f.site.After(wait, f.decideIfReady)
	f.decideIfReady()
}

func (f *fixedRounds) receiveReport(from int, body []byte) {
	in := numberReader{rest: body}
	round := in.below(math.MaxInt32)
	if in.broken || f.controller == nil {
		return
	}
	f.hold(Report{From: from, Round: round, Body: in.rest})
	f.heard[from] = round + 1
	f.decideIfReady()
}

func (f *fixedRounds) decided(Decision) { f.decideIfReady() }

func (f *fixedRounds) decideIfReady() {
	if f.controller.busy || f.done == f.ended || f.waiting() || f.cutOff() {
		return
	}
	missing := []int{}
	for _, id := range f.Reporters {
		if f.heard[id] < f.ended {
			missing = append(missing, id)
		}
	}
	f.done = f.ended
	f.decide(f.ended-1, missing)
}

// waiting reports whether a report may still come in time.
func (f *fixedRounds) waiting() bool {
	for ; f.awaited < len(f.Reporters) && f.site.Now() < f.deadline; f.awaited++ {
		if id := f.Reporters[f.awaited]; f.heard[id] < f.ended && f.site.Reaches(id) {
			return true
		}
	}
	return false
}

// cutOff reports whether this router has failed, or all its links have.
func (f *fixedRounds) cutOff() bool {
	for face := range f.site.Neighbours() {
		if f.site.FaceUp(node.Face(face)) {
			return false
		}
	}
	return len(f.site.Neighbours()) > 0
}

func (f *fixedRounds) sendOrder(o Order) { f.site.Send(o.To, o.Class, o.Body) }

func (f *fixedRounds) receiveOrder(from int, class wire.Class, body []byte) {
	f.Agent.Message(from, class, body)
}
