package child

import (
	"io"
	"strings"
	"testing"
)

func TestTailKeepsTheEnd(t *testing.T) {
	var tail Tail
	if tail.AfterColon() != "" {
		t.Errorf("no output reads %q", tail.AfterColon())
	}
	middle := strings.Repeat("b", tailBytes-4)
	for _, text := range []string{strings.Repeat("a", 2*tailBytes), middle, "end"} {
		if n, _ := io.WriteString(&tail, text); n != len(text) {
			t.Errorf("wrote %d of %d bytes", n, len(text))
		}
	}
	if got := tail.AfterColon(); got != ": …a"+middle+"end" {
		t.Errorf("got %q", got)
	}
}
