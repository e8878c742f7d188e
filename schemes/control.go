package schemes

import (
	"slices"
	"time"

	"testbed/node"
	"testbed/node/wire"
)

// Control describes the loop of a scheme with a controller: in each round the
// nodes report, a rule decides at one router, and its orders go back. Reports
// and orders cross the links, and are counted as control traffic.
//
// A scheme makes one in its Plan, and passes each node's strategy through Join.
type Control struct {
	Controller int   // the node that decides, such as Network.Centre
	Reporters  []int // the nodes that report
	// RoundEnd returns the time at which a round ends, counting rounds from 0, or
	// node.Never if there is no such round. The controller then waits for the
	// reporters that it can reach, for up to three quarters of the round's length.
	RoundEnd func(round int) time.Duration
	// NewRule is called at the controller alone, so the rule may keep state.
	NewRule func() Rule

	minWait time.Duration // for a round's reports, however short the round
	spread  time.Duration // over which the reporters take turns, so that they make no burst
	sparse  bool          // a nil report is not sent
}

// Every returns a RoundEnd for endless rounds of one length.
func Every(interval time.Duration) func(round int) time.Duration {
	return func(round int) time.Duration { return time.Duration(round+1) * interval }
}

// Agent is a node's half of a scheme with a controller. Orders come to its Message method.
type Agent interface {
	node.Strategy
	// Report is called at each reporter when a round ends, and returns what the controller is told.
	Report(round int) []byte
}

// Rule is what a controller decides by. Packets flow while it runs, so it must
// touch no Site, and nothing that an Agent changes.
type Rule func(Round) Decision

// Round is what a controller knows when it decides.
type Round struct {
	// Number is the last round that has ended. A controller that was busy or cut off skips some.
	Number int
	Time   time.Duration
	// Reports has all that has arrived since the last decision, late reports of earlier rounds included.
	Reports []Report
	Missing []int // the reporters not yet heard from for this round
	Routes  node.Routes

	controller int
	rerouted   bool // since the last decision, or this is the first
}

// Reaches reports whether the controller has a route to a node.
func (r Round) Reaches(id int) bool { return r.Routes.Hops(r.controller, id) >= 0 }

// Report is what one node's Agent returned for one round.
type Report struct {
	From, Round int
	Body        []byte
}

// Decision is the outcome of a round. The zero value changes nothing.
type Decision struct {
	Orders []Order
	// Record, if not nil, is called with the controller's Site, to add to the run's statistics.
	Record func(*node.Site)

	nextRoundBytes int // in a tree, so many bytes of reports are worth a round before its time
}

// Order is a message from the controller. Those for one node arrive in the order in which they are sent.
type Order struct {
	To    int
	Body  []byte
	Class wire.Class    // wire.Assignment, unless it is set to wire.Filter
	Delay time.Duration // holds it back until so long after Round.Time, to model slow computing
}

// Join returns the strategy of a node that takes part in the loop. The loop takes the messages of class wire.Report.
func (c *Control) Join(site *node.Site, agent Agent) node.Strategy {
	l := &loop{Agent: agent, site: site}
	l.carrier = &fixedRounds{loop: l, Control: c, turn: slices.Index(c.Reporters, site.ID())}
	if site.ID() == c.Controller {
		l.takeControl(c.NewRule())
	}
	return l
}

// maxHeldReports is the bytes of reports that a node holds. More are dropped.
const maxHeldReports = 1 << 30

// loop is one node's part in a control loop, around the scheme's own strategy.
type loop struct {
	Agent
	site       *node.Site
	carrier    carrier
	controller *controller // nil but at the node that decides

	held      []Report // that have not been decided on, or passed on
	heldBytes int
}

// carrier says when a node reports or decides, and which way messages go.
type carrier interface {
	start()
	rerouted()
	receiveReport(from int, body []byte)
	receiveOrder(from int, class wire.Class, body []byte)
	sendOrder(Order)
	// decided tells that the controller is free for another round.
	decided(Decision)
}

type controller struct {
	rule           Rule
	busy, rerouted bool
}

func (l *loop) takeControl(rule Rule) { l.controller = &controller{rule: rule, rerouted: true} }

func (l *loop) Start() {
	l.carrier.start()
	l.Agent.Start()
}

func (l *loop) Rerouted() {
	if l.controller != nil {
		l.controller.rerouted = true
	}
	l.carrier.rerouted()
	l.Agent.Rerouted()
}

func (l *loop) Message(from int, class wire.Class, body []byte) {
	if class == wire.Report {
		l.carrier.receiveReport(from, body)
	} else {
		l.carrier.receiveOrder(from, class, body)
	}
}

func (l *loop) hold(r Report) {
	if l.heldBytes+len(r.Body) <= maxHeldReports {
		l.held = append(l.held, r)
		l.heldBytes += len(r.Body)
	}
}

func (l *loop) takeReports() []Report {
	reports := l.held
	l.held, l.heldBytes = make([]Report, 0, len(reports)), 0
	return reports
}

// decide runs the rule on the reports that are held, off the packet path, and sends its orders.
func (l *loop) decide(number int, missing []int) {
	c := l.controller
	round := Round{
		Number: number, Time: l.site.Now(), Reports: l.takeReports(), Missing: missing, Routes: l.site.Routes(),
		controller: l.site.ID(), rerouted: c.rerouted,
	}
	c.busy, c.rerouted = true, false
	var decision Decision
	l.site.Compute(func() { decision = c.rule(round) }, func() {
		c.busy = false
		if l.controller == c { // or another router has taken over meanwhile
			l.issue(decision, round.Time)
			l.carrier.decided(decision)
		}
	})
}

func (l *loop) issue(d Decision, decidedAt time.Duration) {
	if d.Record != nil {
		d.Record(l.site)
	}
	for _, order := range d.Orders {
		if order.Class != wire.Filter {
			order.Class = wire.Assignment
		}
		if wait := decidedAt + order.Delay - l.site.Now(); wait > 0 {
			l.site.After(wait, func() { l.carrier.sendOrder(order) })
		} else {
			l.carrier.sendOrder(order)
		}
	}
}

// setAll returns a Record that sets some statistics.
func setAll(statistics map[string]float64) func(*node.Site) {
	return func(site *node.Site) {
		for name, value := range statistics {
			site.Set(name, value)
		}
	}
}
