package workload

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"testbed/internal/hashindex"
	"testbed/internal/lookalike"
	"testbed/workload/internal/tracefile"
)

const maxNameBytes = 2 << 30

// names numbers distinct names from 0, by first appearance.
type names struct {
	numbers    hashindex.Index // by find's keys; a map of strings takes a third of a trace's reading
	list       []string
	bytes      int64
	lookalikes lookalike.Finder
}

// find returns a name's number, or -1 and the key that is free for it.
func (n *names) find(name string) (number int32, key uint64) {
	for key = xxhash.Sum64String(name); ; key++ {
		if number := n.numbers.Get(key); number < 0 || n.list[number] == name {
			return number, key
		}
	}
}

func (n *names) number(name, things string) (int32, error) {
	number, key := n.find(name)
	if number >= 0 {
		return number, nil
	}
	number = int32(len(n.list))
	n.bytes += int64(len(name))
	if number >= tracefile.MostNames || n.bytes > maxNameBytes {
		return 0, fmt.Errorf("the trace has more than %d distinct %s or %d GiB of their names; "+
			"keep a share of it with workload.trace.sample", tracefile.MostNames, things, maxNameBytes>>30)
	}
	name = strings.Clone(name) // a copy lets the lines around it go
	n.lookalikes.Add(name, func(other string) bool {
		number, _ := n.find(other)
		return number >= 0
	})
	n.numbers.Set(key, number)
	n.list = append(n.list, name)
	return number, nil
}

// traceStats counts a trace's requests, contents and clients.
type traceStats struct {
	contentNames, clientNames names
	contents                  []contentCount
	requests, ttls            int
	bytes                     int64
}

type contentCount struct {
	requests     int
	size         int64 // the largest
	severalSizes bool
}

// count returns the record with numbers in place of its names. The content's is looked up if it is -1.
func (c *traceStats) count(record *tracefile.Record, known int32) (row traceRow, err error) {
	row = traceRow{
		at: record.At, ttl: record.TTL, size: record.Size, line: record.Line, count: int32(record.Count), client: -1,
	}
	row.content = known
	if known < 0 {
		row.content, err = c.contentNames.number(record.Name, "contents")
	}
	if err == nil && record.Consumer != "" {
		row.client, err = c.clientNames.number(record.Consumer, "clients")
	}
	if err != nil {
		return row, err
	}
	if int(row.content) == len(c.contents) {
		c.contents = append(c.contents, contentCount{})
	}
	content := &c.contents[row.content]
	content.requests += record.Count
	if record.Size > 0 && content.size > 0 && record.Size != content.size {
		content.severalSizes = true
	}
	content.size = max(content.size, record.Size)
	c.requests += record.Count
	c.bytes = addCapped(c.bytes, min(record.Size, math.MaxInt64/int64(record.Count))*int64(record.Count))
	if record.TTL > 0 {
		c.ttls += record.Count
	}
	return row, nil
}

func addCapped(sum, size int64) int64 { return min(sum, math.MaxInt64-size) + size }

func (c *traceStats) notes(sized bool) []string {
	notes := []string{c.contentNames.lookalikes.Note("contents"), c.clientNames.lookalikes.Note("clients")}
	several, sizeless, replayed := 0, 0, 0.0
	for _, content := range c.contents {
		replayed += float64(content.requests) * float64(content.size)
		if content.severalSizes {
			several++
		}
		if content.size == 0 {
			sizeless++
		}
	}
	if several > 0 {
		notes = append(notes, fmt.Sprintf("contents with several sizes, of which the largest counts: %d "+
			"(the requests then come to %.3g times the bytes in the file)", several, replayed/float64(c.bytes)))
	}
	if sized && sizeless > 0 {
		notes = append(notes, fmt.Sprintf("contents for which no row gives a size: %d", sizeless))
	}
	return notes
}

func (c *traceStats) summary() TraceSummary {
	s := TraceSummary{
		Requests: c.requests, Contents: len(c.contents), Clients: len(c.clientNames.list),
		Bytes: c.bytes, TTLs: c.ttls,
	}
	var counts []int
	for _, content := range c.contents {
		s.UniqueBytes = addCapped(s.UniqueBytes, content.size)
		counts = append(counts, content.requests)
		if content.requests == 1 {
			s.OneTimers++
		}
	}
	s.OneTimers /= float64(max(s.Contents, 1))
	if len(counts) > 1 {
		s.Alpha = new(fitAlpha(counts))
	}
	return s
}

// fitAlpha returns the Zipf exponent under which the counts of the most popular
// contents are likeliest. It leaves out the tail, where chance rather than
// popularity decides the ranks, unless that is nearly all. It sorts counts.
func fitAlpha(counts []int) float64 {
	const fewestRequests, fewestRanks, maxRanks = 5, 10, 100_000
	slices.SortFunc(counts, func(a, b int) int { return b - a })
	ranks := len(counts)
	if tail := slices.IndexFunc(counts, func(count int) bool { return count < fewestRequests }); tail >= 0 {
		ranks = min(ranks, max(tail, fewestRanks))
	}
	logRanks := make([]float64, min(ranks, maxRanks))
	var observed, requests float64
	for i := range logRanks {
		logRanks[i] = math.Log(float64(i + 1))
		observed += float64(counts[i]) * logRanks[i]
		requests += float64(counts[i])
	}
	// The likelihood peaks where the law gives the mean log rank that was observed.
	low, high := 0.0, 32.0
	for high-low > 1e-4 {
		alpha := (low + high) / 2
		var expected, weights float64
		for _, logRank := range logRanks {
			weight := math.Exp(-alpha * logRank)
			expected += weight * logRank
			weights += weight
		}
		if expected/weights > observed/requests {
			low = alpha
		} else {
			high = alpha
		}
	}
	return math.Round(low*1000) / 1000
}
