package driver

import (
	"context"
	"time"

	"testbed/emulate/internal/control"
)

// leastRowLead is the real time in which the nearest network hears of a row.
const leastRowLead = time.Millisecond

// replayRow takes a step of a sequential replay in real time. The row begins when the
// one before it ended, as in virtual time, however long that took to find out.
func (d *driver) replayRow(ctx context.Context, step control.Step) error {
	step.Until = d.state.Now + 1
	if err := d.setClockBack(ctx, step.Until); err != nil {
		return err
	}
	if err := d.advance(ctx, step); err != nil {
		return err
	}
	// The parts that do not hold the consumer have answered before the row's copies reached them.
	return d.advance(ctx, control.Step{Until: d.state.Now, Sequential: true})
}

// setClockBack has the network come to a time again, as soon as every part can have heard of the next step.
func (d *driver) setClockBack(ctx context.Context, to time.Duration) error {
	ctx, cancel := d.deadline(ctx, 0)
	defer cancel()
	for {
		lead, began := max(d.rowLead, leastRowLead), time.Now()
		if err := d.startAt(ctx, to, lead); err != nil {
			return err
		}
		// The step will take about as long to arrive as these calls did.
		took := time.Since(began)
		d.rowLead = max(3*took, lead-lead/8)
		if 2*took <= lead {
			return nil
		}
	}
}
