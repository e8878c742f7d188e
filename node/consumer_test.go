package node_test

import (
	"testing"
	"time"

	"testbed/node"
)

func TestARetryIsDueWhenAPromptHostWouldHaveSentIt(t *testing.T) {
	const ms = time.Millisecond
	for name, c := range map[string]struct{ trip, answerLate, requestLate, want time.Duration }{
		"on time":                     {trip: 100 * ms, want: 2000 * ms},
		"a slow network":              {trip: 750 * ms, want: 2500 * ms},
		"a stall stretched a timeout": {trip: 750 * ms, answerLate: 650 * ms, want: 2000 * ms},
		"the first try was late":      {trip: 100 * ms, requestLate: 30 * ms, want: 2000 * ms},
	} {
		b := newBench(1)
		b.request(0, 0, 5)
		b.Receive(c.trip, c.answerLate, 0, answerTo(b.take()[0].packet, b.payload(5)))
		b.passTime(time.Second)
		b.request(time.Second+c.requestLate, time.Second, 6) // which is lost
		b.passTime(2800 * ms)
		if out := b.take(); len(out) != 2 || out[1].due != c.want {
			t.Errorf("%s: sent %+v; want the retry to be due at %v", name, out, c.want)
		}
	}
}

func TestARetryStaysLateWhenItsTimeoutHasShrunkAgain(t *testing.T) {
	const ms = time.Millisecond
	b := newBench(1)
	exchange := func(content int, at, trip, late time.Duration) {
		b.passTime(at)
		b.take()
		b.request(at, at, content)
		b.Receive(at+trip, late, 0, answerTo(b.take()[0].packet, b.payload(content)))
	}
	exchange(1, 0, 900*ms, 890*ms) // the timeout is 1.8 s
	exchange(2, 1900*ms, 10*ms, 0)
	b.passTime(2300 * ms)
	b.request(2300*ms, 2300*ms, 3) // which is lost
	exchange(4, 3750*ms, 10*ms, 0) // and it is 1 s again
	b.passTime(4100 * ms)
	if out := b.take(); len(out) != 1 || out[0].due != 3300*ms {
		t.Errorf("sent %+v; want the retry to be due at 3.3 s", out)
	}
}

func TestAConsumerRejectsWrongBytesAndGivesUp(t *testing.T) {
	b := newBench(1, func(c *node.Config) { c.CacheSize = 0 })
	b.request(0, 0, 5)
	b.Receive(0, 0, 0, answerTo(b.take()[0].packet, b.payload(6)))
	b.passTime(time.Minute)
	retries, log := b.take(), b.meter.TakeLog()
	if len(retries) != 2 || len(log) != 1 || log[0].Outcome != node.Failed || log[0].Latency != (1+2+4)*time.Second ||
		b.drops(node.DropWrongBytes) != 1 {
		t.Errorf("%d retries, and %+v", len(retries), log)
	}
}
