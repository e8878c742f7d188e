package linkshape

import (
	"fmt"
	"io"

	"golang.org/x/sys/unix"

	"testbed/linkshape/internal/packetring"
)

const (
	captureFrames = 8192
	// capturePollMillis bounds how long a quiet capture takes to notice its end.
	capturePollMillis = 50
)

// Capture gathers the frames that pass one interface, in both directions.
type Capture struct{ ring *packetring.Ring }

// OpenCapture starts gathering at the interface with this index, in the calling thread's network namespace.
func OpenCapture(index int) (*Capture, error) {
	ring, err := packetring.Open(packetring.Config{Frames: captureFrames, First: index, Last: index})
	if err != nil {
		return nil, fmt.Errorf("start capture: %w", err)
	}
	return &Capture{ring}, nil
}

// Record writes the frames to w as pcapng, without delay, until ended reports true. If w is
// too slow for the link, the file is still whole and the error says how many frames it lacks.
func (c *Capture) Record(w io.Writer, interfaceName string, ended func() bool) error {
	file := newPcapng(w, interfaceName)
	for {
		last := ended()
		if err := c.drain(file); err != nil {
			return fmt.Errorf("write capture: %w", err)
		}
		if last {
			break
		}
		// An interrupted wait only comes round sooner.
		_, _ = unix.Poll([]unix.PollFd{{Fd: int32(c.ring.Fd()), Events: unix.POLLIN}}, capturePollMillis)
	}
	if missed := c.ring.Drops(); missed > 0 {
		return fmt.Errorf("the capture lacks %d frames that came faster than they could be written", missed)
	}
	return nil
}

// drain writes at most one ringful, so that a busy link cannot keep it for ever.
func (c *Capture) drain(file *pcapng) error {
	for range captureFrames {
		frame, ok := c.ring.Peek()
		if !ok {
			break
		}
		file.frame(frame.UnixNanos, frame.Data, frame.Length)
		c.ring.Advance()
	}
	return file.Flush()
}

// Close stops gathering. Closing twice is harmless.
func (c *Capture) Close() error { return c.ring.Close() }
