package fabric

import (
	"time"

	"testbed/linkshape"
	"testbed/linkshape/udploop"
)

// line is the delay line for the links into one shard. A loop of its own drives
// it, except while another has claimed it.
type line struct {
	*linkshape.Line
	shard  int
	own    *udploop.Loop
	claims int // belongs to own's thread
}

// Pumps returns what the loop that hosts a shard's nodes should drive, so that
// a frame is delivered and answered in one wake-up. Links work without it too,
// on a thread of their own. With netem there is nothing to drive.
func (f *Fabric) Pumps(shard int) []udploop.Pump {
	for _, l := range f.lines {
		if l.shard == shard {
			return []udploop.Pump{l}
		}
	}
	return nil
}

// openLines runs in the hub, and opens one line for each run of ends that send
// into the same shard.
func (f *Fabric) openLines(inHub []*end) error {
	for len(inHub) > 0 {
		l := &line{shard: f.nodes[inHub[0].far.node].Shard}
		var lanes []linkshape.Lane
		for _, e := range inHub {
			if f.nodes[e.far.node].Shard != l.shard {
				break
			}
			e.line, e.lane = l, len(lanes)
			lanes = append(lanes, linkshape.Lane{
				Out: e.far.hubIndex, Node: e.far.node, Shape: f.shapeFrom(e), Draws: f.drawsFor(e),
			})
		}
		if err := l.open(inHub[0].hubIndex, lanes); err != nil {
			return err
		}
		l.SetCompensation(f.compensate)
		l.SetOffload(true)
		f.lines = append(f.lines, l)
		inHub = inHub[len(lanes):]
	}
	return nil
}

// SetSlack lets frames into a shard's nodes wait, until someone may be watching. It must come
// before that. Links to other hosts need their delay for the way there, so with those no frame waits.
func (f *Fabric) SetSlack(shard int, slack linkshape.Slack) {
	for _, l := range f.lines {
		if l.shard == shard && f.tunnel == nil {
			l.SetSlack(slack)
		}
	}
}

// SetClock gives the delay lines a run's clock, so that they lose the frames that the run loses in virtual time.
func (f *Fabric) SetClock(c linkshape.Clock) {
	for _, l := range f.lines {
		l.SetClock(c)
	}
	if f.tunnel != nil {
		f.tunnel.SetClock(c)
	}
}

// stopBatching makes every frame enter its node alone and when it is
// due, since someone may be watching, or sending frames of their own.
func (f *Fabric) stopBatching() {
	for _, l := range f.lines {
		l.SetOffload(false)
		l.SetSlack(nil)
	}
}

func (l *line) open(firstIn int, lanes []linkshape.Lane) (err error) {
	l.Line, err = linkshape.OpenLine(firstIn, lanes)
	if err != nil {
		return err
	}
	l.own, err = udploop.New(nil, nil, standby{l})
	if err != nil {
		_ = l.Close()
		return err
	}
	l.own.Start()
	return nil
}

// Claim parks the line's own loop until release.
func (l *line) Claim() (release func()) {
	l.own.Do(func() { l.claims++ })
	return func() {
		l.SetSlack(nil) // it belongs to the claimant's thread
		l.own.Do(func() { l.claims-- })
	}
}

func (l *line) close() error {
	_ = l.own.Close()
	return l.Close()
}

// standby is the line as its own loop sees it.
type standby struct{ line *line }

func (standby) Claim() func() { return func() {} }

func (s standby) Step() (wait time.Duration, watch int) {
	if s.line.claims > 0 {
		return udploop.Never, -1
	}
	return s.line.Step()
}
