// Package ndnstream carries NDN packets over a stream socket, such as the one
// between an application and its forwarder.
package ndnstream

import (
	"bufio"
	"errors"
	"io"
	"sync"

	"testbed/node/wire"
)

const (
	// largestFrame leaves room for the link header around the largest packet.
	largestFrame = wire.MaxPacket + 256
	// mostUnread is the bytes held for a peer that does not read.
	mostUnread = 16 << 20
)

// ErrOversized says that a frame was too large, and has been skipped.
var ErrOversized = errors.New("oversized frame")

// Reader cuts a stream into frames.
type Reader struct{ stream *bufio.Reader }

// NewReader returns a reader of a stream's frames.
func NewReader(stream io.Reader) *Reader { return &Reader{bufio.NewReaderSize(stream, largestFrame)} }

// Next returns a frame that lasts until the next call. After wire.ErrMalformed
// the stream can no longer be cut into frames.
func (r *Reader) Next() ([]byte, error) {
	const longestHead = 10
	for peek := 2; peek <= longestHead; peek++ {
		head, err := r.stream.Peek(peek)
		if err != nil {
			return nil, err
		}
		_, length, size := wire.ReadHead(head)
		if size == 0 {
			continue
		}
		if length > wire.MaxPacket {
			_, err := io.CopyN(io.Discard, r.stream, int64(size)+int64(length))
			return nil, errors.Join(err, ErrOversized)
		}
		frame, err := r.stream.Peek(size + int(length))
		_, _ = r.stream.Discard(len(frame)) // it is in the buffer
		return frame, err
	}
	return nil, wire.ErrMalformed
}

// Writer keeps a slow peer from holding up the routers. It is safe for concurrent use.
type Writer struct {
	mu     sync.Mutex
	unread []byte
	filled chan struct{}
	closed bool
}

// NewWriter returns a writer that writes in the background until it is closed, or the stream fails.
func NewWriter(stream io.Writer) *Writer {
	w := &Writer{filled: make(chan struct{}, 1)}
	go w.drain(stream)
	return w
}

// Add queues a packet, and reports whether there was room.
func (w *Writer) Add(p *wire.Packet) bool {
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.closed || len(w.unread) >= mostUnread {
		return false
	}
	w.unread = p.AppendForApp(w.unread)
	if len(w.filled) == 0 {
		w.filled <- struct{}{}
	}
	return true
}

// Close ends the writing, and leaves the stream open.
func (w *Writer) Close() {
	w.mu.Lock()
	defer w.mu.Unlock()
	if !w.closed {
		w.closed = true
		close(w.filled)
	}
}

func (w *Writer) drain(stream io.Writer) {
	var batch []byte
	for range w.filled {
		w.mu.Lock()
		batch, w.unread = w.unread, batch[:0]
		w.mu.Unlock()
		if _, err := stream.Write(batch); err != nil {
			return
		}
	}
}
