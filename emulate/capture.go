package emulate

import (
	"bufio"
	"context"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"time"

	"testbed/emulate/internal/rpc"
	"testbed/emulate/internal/supervisor"
)

// Capture writes both directions of a link as pcapng, until ctx ends. It calls
// open for the output once it has found the link.
func (l *Live) Capture(ctx context.Context, a, b string, open func() (io.Writer, error)) error {
	link, err := l.findLink(a, b)
	if err != nil {
		return err
	}
	w, err := open()
	if err != nil {
		return err
	}
	frames, theirs, err := os.Pipe()
	if err != nil {
		return err
	}
	defer frames.Close()
	client, err := supervisor.Dial(l.instance.Folder, theirs)
	err = errors.Join(err, theirs.Close())
	if err != nil {
		return err
	}
	defer client.Close()
	ended := make(chan error, 1)
	go func() { ended <- supervisor.Capture.Tell(ctx, client, link) }()
	// The supervisor closes the pipe after the last frames, unless it is stopped.
	defer context.AfterFunc(ctx, func() { _ = frames.SetReadDeadline(time.Now().Add(rpc.Silence)) })()
	if err := copyBlocks(w, frames); err != nil {
		return err
	}
	if err := <-ended; ctx.Err() == nil && !errors.Is(err, rpc.ErrLost) { // a capture may end with its network
		return err
	}
	return nil
}

// copyBlocks copies whole pcapng blocks, so that the file opens however the
// supervisor ends. It reads ahead, since Wireshark takes seconds to start.
func copyBlocks(w io.Writer, r io.Reader) error {
	const maxAhead = 1 << 15
	blocks, done := make(chan []byte, maxAhead), make(chan struct{})
	defer close(done)
	go func() {
		defer close(blocks)
		in := bufio.NewReader(r)
		for block := nextBlock(in); block != nil; block = nextBlock(in) {
			select {
			case blocks <- block:
			case <-done:
				return
			}
		}
	}()
	var batch []byte
	for block := range blocks {
		const fullBatch = 1 << 16
		batch = append(batch, block...)
		if len(blocks) == 0 || len(batch) >= fullBatch {
			if _, err := w.Write(batch); err != nil {
				return err
			}
			batch = batch[:0]
		}
	}
	return nil
}

// nextBlock returns nil if no whole block follows.
func nextBlock(in *bufio.Reader) []byte {
	head, err := in.Peek(8) // its type and its length
	if err != nil {
		return nil
	}
	block := make([]byte, binary.LittleEndian.Uint32(head[4:]))
	if _, err := io.ReadFull(in, block); err != nil {
		return nil
	}
	return block
}
