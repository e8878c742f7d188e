package fabric

import (
	"context"
	"io"

	"testbed/linkshape"
)

// Capture writes both directions of a link to w as pcapng, as node A's interface
// sees them, until ctx ends or the network closes. Frames are recorded from the first write on.
func (f *Fabric) Capture(ctx context.Context, link int, w io.Writer) error {
	if err := f.checkLink(link); err != nil {
		return err
	}
	f.stopBatching()
	e := &f.ends[2*link]
	var capture *linkshape.Capture
	err := f.Do(e.node, func() (err error) {
		capture, err = linkshape.OpenCapture(e.index)
		return err
	})
	if err != nil {
		return err
	}
	defer capture.Close()
	return capture.Record(w, e.name(), func() bool { return ctx.Err() != nil || f.isClosed() })
}
