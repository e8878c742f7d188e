package udploop

import (
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"testbed/linkshape"
	"testbed/linkshape/stamp"
	"testbed/node/wire"
)

func TestALaterFragmentIsDueItsSendTimeAfterTheOneBefore(t *testing.T) {
	const ms = time.Millisecond
	k := link{incoming: linkshape.Shape{Rate: 8e6}, stamped: true, lastArrival: 10 * ms}
	// The first came on time, and then the host stalled until 30 ms.
	if second, third := k.fragmentDue(30*ms, 1000), k.fragmentDue(30*ms, 500); second != 11*ms || third != 11*ms+ms/2 {
		t.Errorf("fragments of 1 ms and 0.5 ms, behind one due at 10 ms, are due at %v and %v", second, third)
	}
}

// lastBytes keeps the last byte of each datagram.
type lastBytes []byte

func (b *lastBytes) Receive(_ time.Duration, _ int, datagram []byte) {
	*b = append(*b, datagram[len(datagram)-1])
}

func (*lastBytes) Tick(time.Duration) time.Duration { return Never }

func TestDatagramsAreHandledAsTheyWereDueButNeverOvertakeOnALink(t *testing.T) {
	var p wire.Packet
	p.SetInterest([]byte{8, 1, 'a'}, 1, time.Second)
	links, start := [][]int{pair(t), pair(t)}, Now()-100*time.Millisecond
	for link, dues := range [][]byte{{2, 5, 3}, {1, 4, 6}} {
		defer unix.Close(links[link][0])
		for _, due := range dues {
			datagram := slices.Concat(new(wire.Encoder).Frame(&p, 0, 1))
			journey, _ := stamp.Find(datagram)
			journey.SetDue(start + time.Duration(due)*time.Millisecond)
			datagram[len(datagram)-1] = due
			_, err := unix.Write(links[link][0], datagram)
			must(t, err)
		}
	}
	var got lastBytes
	l, err := New([]int{links[0][1], links[1][1]}, &got)
	must(t, err)
	l.Start()
	await(t, l, func(s Stats) bool { return s.Received == 6 })
	must(t, l.Close())
	if want := (lastBytes{1, 2, 4, 5, 3, 6}); !slices.Equal(got, want) {
		t.Errorf("handled %v, want %v", got, want)
	}
}
