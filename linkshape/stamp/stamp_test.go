package stamp_test

import (
	"bytes"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"testbed/linkshape/stamp"
	"testbed/node/wire"
)

func frames(p *wire.Packet) (all [][]byte) {
	var encoder wire.Encoder
	for i := range p.Frames() {
		all = append(all, slices.Concat(encoder.Frame(p, i, p.Frames())))
	}
	return all
}

func interest(nameBytes int) *wire.Packet {
	p := &wire.Packet{}
	name := []byte{8, 253, byte(nameBytes >> 8), byte(nameBytes)}
	if nameBytes < 253 {
		name = []byte{8, byte(nameBytes)}
	}
	p.SetInterest(append(name, make([]byte, nameBytes)...), 1, time.Second)
	return p
}

func TestAStampedFrameDecodesAsBefore(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		p := interest(rapid.SampledFrom([]int{5, 300, 3000}).Draw(t, "name"))
		node := rapid.SampledFrom([]int{wire.Nobody, 0, 77, 4094, 4095, 65534})
		p.Target, p.Origin, p.Via = node.Draw(t, "target"), node.Draw(t, "origin"), node.Draw(t, "via")
		p.Hops = rapid.SampledFrom([]uint16{0, 255, 256}).Draw(t, "hops")
		p.Way, p.Class, p.Mark = wire.ForkAtOnce, wire.Classes-1, rapid.Uint64().Draw(t, "mark")
		p.Token = wire.NewToken(9)
		due := time.Duration(rapid.Int64Range(0, 1<<55).Draw(t, "due"))
		near := max(0, due+time.Duration(rapid.Int64Range(-1e9, 1e9).Draw(t, "error")))
		room := p.Hops < 256 && max(p.Target, p.Origin, p.Via) < 4095

		var decoder wire.Decoder
		var got wire.Packet
		for i, frame := range frames(p) {
			j, continues := stamp.Find(frame)
			j.SetFinal(12345) // a second stamp replaces the first
			if set := j.SetDue(due); set != (room && i == 0) || continues != (i > 0) {
				t.Fatalf("frame %d: stamped %v, continues %v", i, set, continues)
			}
			if read, ok := j.Due(near); ok != (room && i == 0) || (ok && (read-due).Abs() > time.Microsecond) {
				t.Fatalf("stamped %d, read %d, %v", due, read, ok)
			}
			if _, err := decoder.Decode(frame, &got); err != nil {
				t.Fatal(err)
			}
		}
		if got.Header != p.Header || !bytes.Equal(got.Bytes, p.Bytes) {
			t.Fatalf("sent %+v, got %+v", p.Header, got.Header)
		}
	})
}

func FuzzFind(f *testing.F) {
	f.Add(frames(interest(5))[0])
	f.Add(frames(interest(3000))[1])
	f.Fuzz(func(t *testing.T, payload []byte) {
		if j, _ := stamp.Find(payload); j.SetDue(time.Second) {
			if due, _ := j.Due(time.Second); due != time.Second {
				t.Errorf("read %v", due)
			}
		}
	})
}
