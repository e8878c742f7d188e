package applications

import (
	"strings"
	"testing"
)

func TestLongOutputKeepsBothEndsAndSaysWhatIsLeftOut(t *testing.T) {
	head, tail := strings.Repeat("h", mostOutput), strings.Repeat("t", mostOutput)
	for _, c := range []struct {
		writes []string
		want   string
	}{
		{[]string{"a", "b"}, "ab"},
		{[]string{head + tail}, head + tail},
		{[]string{head[1:], "h" + strings.Repeat("m", 5_000_000), tail},
			head + "\n[testbed left out 5000000 bytes here]\n" + tail},
	} {
		var output ends
		for _, text := range c.writes {
			_, _ = output.Write([]byte(text))
		}
		if got := string(output.bytes()); got != c.want {
			t.Errorf("kept %d bytes, want %d", len(got), len(c.want))
		}
	}
}
