package linkshape

import (
	"encoding/binary"
	"slices"
	"testing"
	"time"

	"golang.org/x/sys/unix"
	"pgregory.net/rapid"

	"testbed/linkshape/stamp"
	"testbed/node/wire"
)

const us = time.Microsecond

// frameTo returns an Interest as the ring holds it, with a number in its last bytes.
func frameTo(port uint16, due time.Duration, number int) []byte {
	var p wire.Packet
	p.SetInterest([]byte{8, 1, 'a'}, 1, time.Second)
	head, piece := new(wire.Encoder).Frame(&p, 0, 1)
	data := slices.Concat(make([]byte, payloadAt), head, piece)
	binary.BigEndian.PutUint16(data[etherTypeAt:], unix.ETH_P_IP)
	data[ipAt], data[ipAt+9] = 0x45, unix.IPPROTO_UDP
	binary.BigEndian.PutUint16(data[udpAt+2:], port)
	journey, _ := stamp.Find(data[payloadAt:])
	journey.SetDue(due)
	binary.BigEndian.PutUint16(data[len(data)-2:], uint16(number))
	return data
}

func numberOf(data []byte) int { return int(binary.BigEndian.Uint16(data[len(data)-2:])) }

// drain wakes only at the schedule's deadlines up to a time, and notes when each frame left.
func drain(s *schedule, until time.Duration, left map[int]time.Duration) {
	frames := make([]frame, 3)
	for now, ok := s.deadline(); ok && now <= until; now, ok = s.deadline() {
		for n := s.pop(now, frames); n > 0; n = s.pop(now, frames) {
			for _, f := range frames[:n] {
				left[numberOf(f.data)] = now
			}
		}
	}
}

func TestOnlyRepayableFramesWaitAndNoLongerThanTheirSlack(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		var slacks []time.Duration
		s := schedule{repays: rapid.Bool().Draw(t, "compensation")}
		s.slack = func(_ int, payload []byte) time.Duration { return slacks[numberOf(payload)] }
		lanes := make([]lane, 4)
		for i := range lanes {
			lanes[i] = lane{node: i / 2, shape: Shape{Delay: time.Duration(i+1) * 100 * us}}
		}
		groupByNode(lanes)
		var allowed [][2]time.Duration
		now, left := time.Second, map[int]time.Duration{}
		for number := range rapid.IntRange(1, 60).Draw(t, "frames") {
			now += 2 * us * time.Duration(rapid.IntRange(0, 100).Draw(t, "gap"))
			drain(&s, now, left)
			l := &lanes[rapid.IntRange(0, 3).Draw(t, "lane")]
			port := rapid.SampledFrom([]uint16{RouterPort, RouterPort, 7}).Draw(t, "port")
			slacks = append(slacks, rapid.SampledFrom([]time.Duration{0, 50 * us, 900 * us}).Draw(t, "slack"))
			s.behind = rapid.IntRange(0, 9).Draw(t, "behind") == 9
			due := now + l.shape.Delay
			s.admit(l, now, frameTo(port, due, number))
			allowed = append(allowed, [2]time.Duration{due, due})
			if s.repays && port == RouterPort {
				allowed[number][1] += slacks[number]
			}
		}
		drain(&s, time.Hour, left)
		for number, span := range allowed {
			if at := left[number]; at < span[0] || at > span[1] {
				t.Fatalf("frame %d left at %v, want from %v to %v", number, at, span[0], span[1])
			}
		}
	})
}

func TestFramesWithSlackShareAWakeUp(t *testing.T) {
	s := schedule{repays: true}
	s.slack = func(int, []byte) time.Duration { return 1000 * us }
	lanes, left := make([]lane, 5), map[int]time.Duration{}
	for i := range lanes {
		arrival := time.Second + time.Duration(i)*100*us
		s.admit(&lanes[i], arrival, frameTo(RouterPort, arrival, i))
	}
	drain(&s, time.Hour, left)
	for i := range lanes {
		if want := time.Second + 1000*us; left[i] != want {
			t.Errorf("frame %d left at %v, want %v", i, left[i], want)
		}
	}
}

func TestLatenessUsesUpSlack(t *testing.T) {
	s := schedule{repays: true}
	s.slack = func(int, []byte) time.Duration { return 1000 * us }
	s.admit(&lane{}, time.Second+600*us, frameTo(RouterPort, time.Second, 0))
	if at, _ := s.deadline(); at != time.Second+1000*us {
		t.Errorf("a frame that was due at 1 s, and came 0.6 ms late, may wait until %v", at)
	}
}

func TestShortLinksAndSmallQueuesLeaveLittleSlack(t *testing.T) {
	for shape, want := range map[Shape]time.Duration{
		{}:                                    0,
		{Rate: 1e9, Delay: 200 * us}:          50 * us,
		{Rate: 1e9, Delay: 5000 * us}:         1250 * us,
		{Rate: 1e9, Delay: time.Second}:       2000 * us,
		{Delay: 5000 * us, Jitter: 6000 * us}: 0,
		{Rate: 8e6, Delay: time.Second, Burst: MaxFrame, Queue: 3200}: 100 * us,
	} {
		if got := shape.Slack(); got != want {
			t.Errorf("%+v has a slack of %v, want %v", shape, got, want)
		}
	}
}
