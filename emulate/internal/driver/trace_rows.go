package driver

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"time"

	"testbed/internal/input"
	"testbed/workload"
)

// traceRow is what a run needs of a row of its trace.
type traceRow struct {
	at      time.Duration
	content int
	client  int // a place in Trace.ClientNodes, or noClient
}

const noClient = -1

// rowReader yields a trace's rows in order, and then io.EOF.
type rowReader interface {
	next() (traceRow, error)
	io.Closer
}

// rows reads the trace from its start: from what the first pass kept, or else from the file.
func (t *Trace) rows(contents int) (rowReader, error) {
	if t.kept.latest != nil {
		return t.kept.reader(), nil
	}
	file, err := workload.OpenTrace(t.Source.File, t.Source.Options())
	return &fileReader{Trace: file, scanned: t, contents: contents}, err
}

// clientNumbers counts a trace's clients from 0, in the order of their first requests.
type clientNumbers struct {
	byID  []int // counted from 1; 0 until the client has made a request
	count int
}

// of returns the number of the client whose request a trace has just given.
func (c *clientNumbers) of(trace *workload.Trace) int {
	id := trace.ClientID()
	if id < 0 {
		return noClient
	}
	for len(c.byID) <= id {
		c.byID = append(c.byID, 0)
	}
	if c.byID[id] == 0 {
		c.count++
		c.byID[id] = c.count
	}
	return c.byID[id] - 1
}

// keptRows holds a trace's rows in about 8 bytes each, which spares parsing the file again.
// All but the latest are in a file with no name, so that memory does not grow with the rows.
type keptRows struct {
	file      *os.File // the garbage collector closes it
	fileBytes int64
	latest    []byte
	last      time.Duration
	givenUp   bool // there were too many, or there is no room for the file
}

const (
	latestBytes   = 1 << 16
	mostKeptBytes = 1 << 30
)

func (k *keptRows) add(row traceRow) {
	if len(k.latest) >= latestBytes && (k.fileBytes >= mostKeptBytes || k.flush() != nil) {
		_ = k.file.Close() // nothing in it is needed, and it may be nil
		*k = keptRows{givenUp: true}
	}
	if k.givenUp {
		return
	}
	k.latest = binary.AppendUvarint(k.latest, uint64(row.at-k.last))
	k.latest = binary.AppendUvarint(k.latest, uint64(row.content))
	k.latest = binary.AppendUvarint(k.latest, uint64(row.client-noClient))
	k.last = row.at
}

func (k *keptRows) flush() (err error) {
	if k.file == nil {
		k.file, err = namelessFile()
		if err != nil {
			return err
		}
	}
	written, err := k.file.Write(k.latest)
	k.fileBytes, k.latest = k.fileBytes+int64(written), k.latest[:0]
	return err
}

// namelessFile returns a temporary file that is gone once it is closed, however the program ends.
func namelessFile() (*os.File, error) {
	file, err := os.CreateTemp("", "testbed-rows-")
	if err != nil {
		return nil, err
	}
	if err := os.Remove(file.Name()); err != nil { // Windows removes no file that is open
		return nil, errors.Join(err, file.Close(), os.Remove(file.Name()))
	}
	return file, nil
}

func (k *keptRows) reader() *keptReader {
	all := io.MultiReader(io.NewSectionReader(k.file, 0, k.fileBytes), bytes.NewReader(k.latest))
	return &keptReader{packed: bufio.NewReaderSize(all, latestBytes)}
}

type keptReader struct {
	packed *bufio.Reader
	at     time.Duration
}

func (r *keptReader) next() (row traceRow, err error) {
	var numbers [3]uint64
	for i := range numbers {
		numbers[i], err = binary.ReadUvarint(r.packed)
		if err != nil {
			return row, err
		}
	}
	r.at += time.Duration(numbers[0])
	return traceRow{at: r.at, content: int(numbers[1]), client: int(numbers[2]) + noClient}, nil
}

func (*keptReader) Close() error { return nil }

// fileReader reads the file again, and checks that it is what the first pass saw.
type fileReader struct {
	*workload.Trace
	scanned        *Trace
	contents, rows int
	clients        clientNumbers
}

func (r *fileReader) next() (traceRow, error) {
	request, err := r.Next()
	row := traceRow{request.At, request.Content, r.clients.of(r.Trace)}
	r.rows++
	unknown := r.rows > r.scanned.Rows || row.content >= r.contents || row.client >= len(r.scanned.ClientNodes)
	if err == nil && unknown || errors.Is(err, io.EOF) && r.Checksum() != r.scanned.Checksum {
		return row, input.Errorf("%s changed during the run: replay a copy that nothing writes to",
			r.scanned.Source.File)
	}
	return row, err
}
