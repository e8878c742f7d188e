package plan

import "time"

// OpenEnded is the duration of a sequential replay, which ends with its trace.
const OpenEnded = 8760 * time.Hour

// Trace is what a first pass through a scenario's trace has found. It is zero if there is no trace.
type Trace struct {
	TraceExtent
	// These three are by content, in the order of their first rows.
	Sizes     []int64         `json:",omitempty"` // if the run takes them from the trace
	Lifetimes []time.Duration `json:",omitempty"` // likewise
	Ranks     []int32         `json:",omitempty"` // by requests in the whole trace, from 0
	// ChunksPerRequest is the mean over the trace's rows, if there are Sizes.
	ChunksPerRequest float64 `json:",omitempty"`
	// OtherSizes is true if the file gives sizes that the run does not take.
	OtherSizes bool `json:",omitempty"`
}

// TraceExtent is what holds for a trace as a whole.
type TraceExtent struct {
	Checksum   string
	Rows       int
	Span       time.Duration // to the last row
	Sequential bool          // as the scenario asks, or since the rows have no times
}

// End returns the first whole second after the last row.
func (t TraceExtent) End() time.Duration { return t.Span.Truncate(time.Second) + time.Second }

// replays reports whether the requests come from a trace.
func (p *Plan) replays() bool { return p.Scenario.Workload.Trace.File != "" }

// LighterLoad advises the change that lightens the load, in keys that this workload heeds.
func (p *Plan) LighterLoad() string {
	switch {
	case !p.replays():
		return "lower workload.rate"
	case p.Trace.Sequential:
		return "lower workload.window"
	}
	return "lower workload.trace.speed, set workload.trace.replay to sequential"
}
