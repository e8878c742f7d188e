package workload

import (
	"github.com/cespare/xxhash/v2"

	"testbed/workload/internal/tracefile"
)

const batchRecords = 64

// readAhead reads records in batches, and looks up the names of a batch together. A look-up in a
// large table mostly waits for memory, and the processor can wait for many of them at once.
type readAhead struct {
	records     [batchRecords]tracefile.Record
	numbers     [batchRecords]int32 // of their contents, or -1 if that is yet to be found
	taken, held int
	err         error // what ended the last batch
}

// next returns the next record, with the number of its content or -1.
func (a *readAhead) next(reader *tracefile.Reader, contents *names) (*tracefile.Record, int32, error) {
	if a.taken == a.held {
		a.fill(reader)
		a.lookUp(contents)
	}
	if a.held == 0 {
		return nil, -1, a.err
	}
	a.taken++
	return &a.records[a.taken-1], a.numbers[a.taken-1], nil
}

func (a *readAhead) fill(reader *tracefile.Reader) {
	a.taken, a.held = 0, 0
	for a.err == nil && a.held < batchRecords {
		a.records[a.held], a.err = reader.Next()
		if a.err == nil {
			a.held++
		}
	}
}

// lookUp has a loop for each step, since a step must wait for the one before it.
func (a *readAhead) lookUp(contents *names) {
	var keys [batchRecords]uint64
	var found [batchRecords]string
	for i := range a.held {
		keys[i] = xxhash.Sum64String(a.records[i].Name)
	}
	for i := range a.held {
		a.numbers[i] = contents.numbers.Get(keys[i])
	}
	for i, number := range a.numbers[:a.held] {
		if number >= 0 {
			found[i] = contents.list[number]
		}
	}
	for i := range a.held {
		if found[i] != a.records[i].Name {
			a.numbers[i] = -1
		}
	}
}
