package driver

import (
	"encoding/binary"
	"errors"
	"io"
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

// rows reads the trace from its start: from memory if the first pass could keep it, and else from the file.
func (t *Trace) rows(contents int) (rowReader, error) {
	if t.kept.blocks != nil {
		return &keptReader{blocks: t.kept.blocks}, nil
	}
	file, err := workload.OpenTrace(t.Source.File, t.Source.Options())
	return &fileReader{Trace: file, scanned: t, contents: contents, clients: clientNumbers{}}, err
}

// clientNumbers counts a trace's clients from 0, in order of first appearance.
type clientNumbers map[string]int

func (c clientNumbers) of(name string) int {
	if name == "" {
		return noClient
	}
	number, seen := c[name]
	if !seen {
		number = len(c)
		c[name] = number
	}
	return number
}

// keptRows holds a trace's rows in about 8 bytes each, which spares parsing the file again.
type keptRows struct {
	blocks  [][]byte
	last    time.Duration
	tooMany bool // it has given up, so that memory does not grow with the rows
}

const (
	keptBlockBytes = 1 << 16
	mostKeptBlocks = 1 << 11
)

func (k *keptRows) add(row traceRow) {
	const longestRow = 3 * binary.MaxVarintLen64
	if k.tooMany {
		return
	}
	if k.blocks == nil || len(k.blocks[len(k.blocks)-1]) > keptBlockBytes-longestRow {
		if len(k.blocks) == mostKeptBlocks {
			*k = keptRows{tooMany: true}
			return
		}
		k.blocks = append(k.blocks, make([]byte, 0, keptBlockBytes))
	}
	block := &k.blocks[len(k.blocks)-1]
	*block = binary.AppendUvarint(*block, uint64(row.at-k.last))
	*block = binary.AppendUvarint(*block, uint64(row.content))
	*block = binary.AppendUvarint(*block, uint64(row.client-noClient))
	k.last = row.at
}

type keptReader struct {
	blocks [][]byte
	unread []byte // of the block before those
	at     time.Duration
}

func (r *keptReader) next() (traceRow, error) {
	if len(r.unread) == 0 {
		if len(r.blocks) == 0 {
			return traceRow{}, io.EOF
		}
		r.unread, r.blocks = r.blocks[0], r.blocks[1:]
	}
	r.at += time.Duration(r.number())
	return traceRow{at: r.at, content: int(r.number()), client: int(r.number()) + noClient}, nil
}

func (r *keptReader) number() uint64 {
	number, length := binary.Uvarint(r.unread)
	r.unread = r.unread[length:]
	return number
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
	row := traceRow{request.At, request.Content, r.clients.of(request.Consumer)}
	r.rows++
	unknown := r.rows > r.scanned.Rows || row.content >= r.contents || row.client >= len(r.scanned.ClientNodes)
	if err == nil && unknown || errors.Is(err, io.EOF) && r.Checksum() != r.scanned.Checksum {
		return row, input.Errorf("%s changed during the run: replay a copy that nothing writes to",
			r.scanned.Source.File)
	}
	return row, err
}
