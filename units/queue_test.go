package units

import (
	"testing"
	"time"
)

func TestAQueueIsATimeOrACountOfPackets(t *testing.T) {
	for text, want := range map[string]Queue{
		"50ms": {Time: Duration(50 * time.Millisecond)}, "100 packets": {Packets: 100}, "1 Packet": {Packets: 1},
		"20p": {Packets: 20}, "1k pkts": {Packets: 1000}, "auto": {}, "default": {},
	} {
		if got, err := ParseQueue(text); got != want || err != nil {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "100", "0s", "2h", "0 packets", "1.5p", "64KB", "packets"} {
		if got, err := ParseQueue(text); err == nil {
			t.Errorf("%q gives %v", text, got)
		}
	}
}

func FuzzAQueueIsReadBackAsWritten(f *testing.F) {
	f.Add("50ms")
	f.Add("100 packets")
	f.Fuzz(func(t *testing.T, text string) {
		if q, err := ParseQueue(text); err == nil {
			if again, err := ParseQueue(q.String()); again != q || err != nil {
				t.Errorf("%q gives %v, and then %v, %v", text, q, again, err)
			}
		}
	})
}
