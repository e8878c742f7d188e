package ndnstream

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"testing"
	"testing/iotest"
	"time"

	"testbed/node/wire"
)

// cutStream returns a stream's frames, with nil for each that was too large, and what ended it.
func cutStream(r io.Reader) (frames [][]byte, end error) {
	for stream := NewReader(r); ; {
		frame, err := stream.Next()
		if err != nil && (!errors.Is(err, ErrOversized) || errors.Is(err, io.EOF)) {
			return frames, err
		}
		frames = append(frames, bytes.Clone(frame))
	}
}

func TestAStreamIsCutIntoFramesHoweverItArrives(t *testing.T) {
	var stream []byte
	var want [][]byte
	for _, size := range []int{0, 252, 253, wire.MaxPacket, wire.MaxPacket + 1, 1, 1 << 17, 8800} {
		frame := wire.Append(nil, 100, bytes.Repeat([]byte{255}, size))
		stream = append(stream, frame...)
		if size > wire.MaxPacket {
			frame = nil
		}
		want = append(want, frame)
	}
	for _, r := range []io.Reader{bytes.NewReader(stream), iotest.OneByteReader(bytes.NewReader(stream))} {
		if got, end := cutStream(r); !slices.EqualFunc(got, want, bytes.Equal) || !errors.Is(end, io.EOF) {
			t.Errorf("%d of %d frames, and then %v", len(got), len(want), end)
		}
	}
	if _, end := cutStream(bytes.NewReader(bytes.Repeat([]byte{255}, 20))); !errors.Is(end, wire.ErrMalformed) {
		t.Errorf("bytes that start no frame end in %v", end)
	}
}

func TestAnApplicationThatDoesNotReadCostsBoundedMemory(t *testing.T) {
	var data wire.Packet
	data.SetData(wire.Name("\x08\x01a"), make([]byte, 8000), time.Second)
	out, taken := &Writer{filled: make(chan struct{}, 1)}, 0
	for range 3000 {
		if out.Add(&data) {
			taken++
		}
	}
	if taken != mostUnread/len(data.Bytes)+1 || len(out.unread) != taken*len(data.Bytes) {
		t.Errorf("it took %d packets, in %d bytes", taken, len(out.unread))
	}
}

// FuzzStream checks the stream's frames against those that wire.Cut finds in the same bytes.
func FuzzStream(f *testing.F) {
	f.Add([]byte("\x05\x05\x07\x03\x08\x01a\x64\x00\x06\x09"))
	f.Add(wire.Append(nil, 800, make([]byte, 300)))
	f.Add([]byte("\x05\xfe\xff\xff\xff\xff\x00"))
	f.Fuzz(func(t *testing.T, stream []byte) {
		var want [][]byte
		for rest := stream; ; {
			_, length, size := wire.ReadHead(rest)
			if size == 0 || length > uint64(len(rest)-size) {
				break
			}
			_, _, next := wire.Cut(rest)
			want = append(want, rest[:len(rest)-len(next)])
			if length > wire.MaxPacket {
				want[len(want)-1] = nil
			}
			rest = next
		}
		got, _ := cutStream(iotest.OneByteReader(bytes.NewReader(stream)))
		if !slices.EqualFunc(got, want, bytes.Equal) {
			t.Errorf("got %x, want %x", got, want)
		}
	})
}
