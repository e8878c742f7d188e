package catalog

import (
	"fmt"
	"testing"
)

func TestNamesSpellEveryNumber(t *testing.T) {
	c := New(Config{Contents: MaxContents, ChunkSize: 8, Size: 8000}, nil)
	for half := range 10_000 { // the two halves of a number are worked out apart
		content, chunk := half*10_000+(9999-half), half%1000
		name := c.AppendName(nil, content, chunk)
		if want := fmt.Sprintf("/testbed/content/%08d/seg=%d", content, chunk); name.String() != want {
			t.Fatalf("%s, not %s", name, want)
		}
		if gotContent, gotChunk, ok := c.Parse(name); gotContent != content || gotChunk != chunk || !ok {
			t.Fatalf("%s is read as %d and %d", name, gotContent, gotChunk)
		}
	}
}
