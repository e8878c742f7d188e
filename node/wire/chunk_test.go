package wire

import (
	"bytes"
	"math"
	"testing"
	"time"
)

func TestAPacketWithoutBytesTellsWhatTheEncodedOneDoes(t *testing.T) {
	var bare, copied, encoded Packet
	same := func() {
		t.Helper()
		copied.CopyFrom(&bare)
		copied.Token = NewToken(1)
		if sole, want := copied.SoleFrameSize(), copied.FrameSize(0, 1); sole != want {
			t.Fatalf("a frame of %d bytes is taken for %d", want, sole)
		}
		chunk, _ := encoded.Chunk()
		if got, ok := copied.Chunk(); !ok || got != chunk || copied.Encoded() ||
			copied.Size() != len(encoded.Bytes) || copied.ContentSize() != len(encoded.Content()) ||
			copied.Hash != encoded.Name().Hash() || copied.Life != encoded.Life ||
			!bytes.Equal(copied.Name(), encoded.Name()) {
			t.Fatalf("without bytes: %+v\nwith them: %+v", copied, encoded)
		}
	}
	for _, chunk := range []Chunk{{0, 0}, {42, 255}, {42, 256}, {99_999_999, 65_536}, {7, math.MaxInt32}} {
		for _, life := range []time.Duration{time.Microsecond, time.Second, 24 * time.Hour} {
			bare.SetChunkInterest(chunk, 1, life)
			encoded.SetInterest(chunk.AppendName(nil), 1, life)
			same()
			for payload := 150; payload < 260; payload++ { // where lengths take more bytes
				bare.SetChunkData(chunk, payload, life, 0)
				encoded.SetData(chunk.AppendName(nil), make([]byte, payload), life)
				same()
			}
		}
	}
}

func FuzzAChunkHasOneName(f *testing.F) {
	for _, last := range []string{"seg=3", "seg=70000", "50=%00%03", "seg=3/more", "seg=4294967295"} {
		f.Add([]byte(name(f, "/testbed/content/00000042/"+last)))
	}
	f.Fuzz(func(t *testing.T, b []byte) {
		if chunk, ok := Name(b).Chunk(); ok && !bytes.Equal(chunk.AppendName(make([]byte, 0, 64)), b) {
			t.Errorf("%x reads as %+v, whose name is %x", b, chunk, chunk.AppendName(nil))
		}
	})
}
