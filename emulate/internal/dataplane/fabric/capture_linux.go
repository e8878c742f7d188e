package fabric

import (
	"context"
	"fmt"
	"io"

	"golang.org/x/sys/unix"

	"testbed/linkshape/packetring"
)

const (
	captureFrames = 8192
	// capturePollMillis bounds how long a quiet capture takes to notice its end.
	capturePollMillis = 50
)

// Capture writes both directions of a link to w as pcapng, as node A's interface
// sees them, until ctx ends or the network closes. Frames are recorded from the
// first write on, and reach w without delay. If w is too slow for the link, the
// file is still whole and the error says how many frames it lacks.
func (f *Fabric) Capture(ctx context.Context, link int, w io.Writer) error {
	if err := f.checkLink(link); err != nil {
		return err
	}
	f.stopOffload()
	e := &f.ends[2*link]
	var ring *packetring.Ring
	err := f.Do(e.node, func() (err error) {
		ring, err = packetring.Open(packetring.Config{Frames: captureFrames, First: e.index, Last: e.index})
		return err
	})
	if err != nil {
		return fmt.Errorf("start capture: %w", err)
	}
	defer ring.Close()
	if err := f.record(ctx, e, ring, w); err != nil {
		return fmt.Errorf("write capture: %w", err)
	}
	if missed := ring.Drops(); missed > 0 {
		return fmt.Errorf("the capture lacks %d frames that came faster than they could be written", missed)
	}
	return nil
}

func (f *Fabric) record(ctx context.Context, e *end, ring *packetring.Ring, w io.Writer) error {
	file := newPcapng(w, e.name())
	for {
		last := ctx.Err() != nil || f.isClosed()
		if err := drain(ring, file); err != nil || last {
			return err
		}
		// An interrupted wait only comes round sooner.
		_, _ = unix.Poll([]unix.PollFd{{Fd: int32(ring.Fd()), Events: unix.POLLIN}}, capturePollMillis)
	}
}

// drain writes at most one ringful, so that a busy link cannot keep it for ever.
func drain(ring *packetring.Ring, file *pcapng) error {
	for range captureFrames {
		frame, ok := ring.Peek()
		if !ok {
			break
		}
		file.frame(frame.UnixNanos, frame.Data, frame.Length)
		ring.Advance()
	}
	return file.Flush()
}
