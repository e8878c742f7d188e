package catalog

import (
	"bytes"
	"testing"
	"time"

	"testbed/node/wire"
)

func TestARememberedSignatureIsTheRealOne(t *testing.T) {
	const contents = maxDigests + 10
	catalog := New(Config{Contents: contents, ChunkSize: 100, Size: 100}, nil)
	e := Encoder{Catalog: catalog}
	var in, want wire.Packet
	for i := range 2 * contents {
		content := i % contents
		in.SetInterest(catalog.AppendName(nil, content, 0), 1, time.Second)
		want.SetData(in.Name(), catalog.appendPayload(nil, content, 0, never), freshness)
		if got := e.Encode(&in, content, 0, never); !bytes.Equal(got.Bytes, want.Bytes) {
			t.Fatalf("request %d: got %x, want %x", i, got.Bytes, want.Bytes)
		}
	}
	if len(e.digests) != maxDigests {
		t.Errorf("the encoder remembers %d signatures", len(e.digests))
	}
}
