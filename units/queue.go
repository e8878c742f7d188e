package units

import (
	"strconv"
	"strings"
	"time"

	"testbed/internal/input"
)

// Queue is the size of a link's queue: the time that it takes to drain, or a number of
// full-sized packets. At most one is set. The zero value is the default for the link's rate.
type Queue struct {
	Time    Duration
	Packets Count
}

const defaultQueue = "default"

// ParseQueue reads 50ms, 100 packets, 100p or default.
func ParseQueue(text string) (Queue, error) {
	const (
		shortest, longest = Duration(time.Microsecond), Duration(time.Hour)
		mostPackets       = 1_000_000
		forms             = `give a time such as 50ms, or a count such as "100 packets"`
	)
	word := strings.ToLower(strings.TrimSpace(text))
	if word == defaultQueue || word == "auto" {
		return Queue{}, nil
	}
	for _, unit := range []string{"packets", "packet", "pkts", "p"} {
		if number, counted := strings.CutSuffix(word, unit); counted {
			packets, err := ParseCount(strings.TrimSpace(number))
			if err == nil && (packets < 1 || packets > mostPackets) {
				err = input.Errorf("%s is out of range; use 1 to %d packets", text, mostPackets)
			}
			return Queue{Packets: packets}, err
		}
	}
	wait, err := ParseDuration(text)
	switch {
	case err != nil:
		return Queue{}, input.Errorf("%w (for a queue, %s)", err, forms)
	case wait < shortest || wait > longest:
		return Queue{}, input.Errorf("%s is out of range; use %s to %s", text, shortest, longest)
	}
	return Queue{Time: wait}, nil
}

func (q Queue) String() string {
	switch {
	case q.Packets > 0:
		return strconv.FormatInt(int64(q.Packets), 10) + " packets"
	case q.Time > 0:
		return q.Time.String()
	}
	return defaultQueue
}

// MarshalText writes what String does.
func (q Queue) MarshalText() ([]byte, error) { return []byte(q.String()), nil }

// UnmarshalText reads what ParseQueue does.
func (q *Queue) UnmarshalText(text []byte) error { return assign(q, text, ParseQueue) }
