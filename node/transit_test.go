package node_test

import (
	"slices"
	"testing"

	"testbed/node/wire"
)

func TestAPacketIsPassedOnUnlessSomeoneHereWaitsForIt(t *testing.T) {
	b := newBench(0)
	expect := func(what string, p *wire.Packet, want bool) {
		t.Helper()
		header, typ := wire.Peek(slices.Concat(new(wire.Encoder).Frame(p, 0, 1)))
		if got := b.PassesOn(typ, &header); got != want {
			t.Errorf("%s: passed on is %t, want %t", what, got, want)
		}
	}
	expect("an Interest", b.asked(1, 5, 77), true)
	b.Receive(0, 0, 0, b.asked(1, 5, 77))
	data := answerTo(b.take()[0].packet, b.payload(5))
	expect("Data for a neighbour", data, true)
	b.request(0, 0, 5)
	expect("Data that the consumer has come to wait for too", data, false)

	data.Flags, data.Target = wire.Direct, 0
	expect("direct Data for this node", data, false)
	data.Target = 1
	expect("direct Data for another", data, true)
	data.Class = wire.Advert
	expect("a scheme's notice", data, false)

	b.Attach(func(*wire.Packet) {})
	expect("an Interest that an application may get", b.asked(1, 6, 2), false)
}
