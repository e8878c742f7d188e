package fabric_test

import (
	"errors"
	"sync"
	"testing"
	"time"

	"testbed/emulate/internal/dataplane/fabric"
	"testbed/internal/input"
	"testbed/linkshape"
)

// A scrape of the metrics reads the counters at any time, and an event must not wait for it.
func TestReadingsAndChangesDoNotWaitForEachOther(t *testing.T) {
	f := build(t, network(fabric.DelayLine, 2, linkshape.Shape{}, [2]int{0, 1}))
	changing, reading := f.Locks()
	whileHeld := func(lock *sync.Mutex, what string, work func() error) {
		lock.Lock()
		defer lock.Unlock()
		done := make(chan error, 1)
		go func() { done <- work() }()
		select {
		case err := <-done:
			must(t, err)
		case <-time.After(20 * time.Second):
			t.Errorf("%s waits", what)
		}
	}
	whileHeld(changing, "a reading", func() error { _, err := f.Stats(); return err })
	whileHeld(reading, "a change", func() error {
		return errors.Join(f.SetDown(0, true), f.SetShapes(0, bothWays(linkshape.Shape{Rate: 1e6})))
	})
}

func TestJitterBeyondNetemsLimit(t *testing.T) {
	onEachBackend(t, func(t *testing.T, backend fabric.Backend) {
		f := build(t, network(backend, 2, linkshape.Shape{}, [2]int{0, 1}))
		must(t, f.SetShapes(0, bothWays(linkshape.Shape{Jitter: 2147 * time.Millisecond})))
		err := f.SetShapes(0, bothWays(linkshape.Shape{Jitter: 3 * time.Second}))
		if input.IsBad(err) != (backend == fabric.Netem) {
			t.Errorf("got %v", err)
		}
		must(t, f.SetDown(0, true)) // the refused shape was not kept
	})
}
