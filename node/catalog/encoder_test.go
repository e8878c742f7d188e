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
	var got, want wire.Packet
	for i := range 2 * contents {
		content := i % contents
		want.SetData(catalog.AppendName(nil, content, 0), catalog.appendPayload(nil, content, 0, never), 24*time.Hour)
		catalog.SetData(&got, content, 0, never)
		e.Encode(&got, nil)
		if !bytes.Equal(got.Bytes, want.Bytes) {
			t.Fatalf("request %d: got %x, want %x", i, got.Bytes, want.Bytes)
		}
	}
	if len(e.digests) != maxDigests {
		t.Errorf("the encoder remembers %d signatures", len(e.digests))
	}
}
