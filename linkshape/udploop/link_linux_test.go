package udploop

import (
	"testing"
	"time"

	"testbed/linkshape"
)

func TestALaterFragmentIsDueItsSendTimeAfterTheOneBefore(t *testing.T) {
	const ms = time.Millisecond
	k := link{incoming: linkshape.Shape{Rate: 8e6}, stamped: true, lastArrival: 10 * ms}
	// The first came on time, and then the host stalled until 30 ms.
	if second, third := k.fragmentDue(30*ms, 1000), k.fragmentDue(30*ms, 500); second != 11*ms || third != 11*ms+ms/2 {
		t.Errorf("fragments of 1 ms and 0.5 ms, behind one due at 10 ms, are due at %v and %v", second, third)
	}
}
