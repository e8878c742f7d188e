package emulate

import (
	"bytes"
	"testing"
)

func TestACaptureCutAnywhereEndsWithAWholeBlock(t *testing.T) {
	const block = "\x06\x00\x00\x00\x10\x00\x00\x00body\x10\x00\x00\x00"
	stream := bytes.Repeat([]byte(block), 3)
	for cut := range len(stream) + 1 {
		var file bytes.Buffer
		err := copyBlocks(&file, bytes.NewReader(stream[:cut]))
		if err != nil || !bytes.Equal(file.Bytes(), stream[:cut-cut%len(block)]) {
			t.Errorf("cut after %d bytes, the file has %d (%v)", cut, file.Len(), err)
		}
	}
}
