package scenarios

import (
	"fmt"
	"strconv"
	"strings"
	"time"

	"testbed/internal/input"
	"testbed/units"
	"testbed/workload/sizelaw"
)

// Catalog is what the producers publish.
type Catalog struct {
	Contents  units.Count     `json:"contents" default:"1000" range:"1..99999999" doc:"Number of contents."`
	Size      OneOf[SizeKeys] `json:"size"`
	ChunkSize units.Bytes     `json:"chunk_size" default:"1000" range:"8..60000" doc:"Bytes per chunk."`
	Lifetime  Lifetime        `json:"lifetime,omitempty" example:"30s" doc:"How long a copy is fresh after a producer serves it: a time, or trace. If left out, a trace's TTLs, or else for ever."`
}

// SizeKeys are the ways to give the size of a content.
type SizeKeys struct {
	Chunks units.Count `json:"chunks,omitempty" default:"1" range:"1..65535" doc:"Chunks per content."`
	Size   ContentSize `json:"size,omitempty" example:"10KB" doc:"In place of chunks: bytes per content. A size, trace, lognormal:median=10KB:sigma=1.5 or pareto:min=2KB:shape=1.2."`
}

func (s *Scenario) checkCatalog() error {
	switch c := s.Catalog; {
	case s.Workload.Trace.File != "":
	case c.Size.Value == ContentSize(FromTrace):
		return s.errorf("catalog.size", "there is no trace to take sizes from; set workload.trace, or give a size")
	case c.Lifetime == FromTrace:
		return s.errorf("catalog.lifetime",
			"there is no trace to take lifetimes from; set workload.trace, or give a time")
	}
	return nil
}

// FromTrace is the ContentSize or Lifetime that takes each content's own from the trace.
const FromTrace = "trace"

// ContentSize is a size, a distribution of sizes, or FromTrace.
type ContentSize string

// UnmarshalText checks the text.
func (c *ContentSize) UnmarshalText(text []byte) (err error) {
	*c = ContentSize(text)
	if strings.EqualFold(string(text), FromTrace) {
		*c = FromTrace
		return nil
	}
	_, err = sizelaw.Parse(string(text))
	return err
}

// Lifetime is a time, or FromTrace.
type Lifetime string

// UnmarshalText checks the text.
func (l *Lifetime) UnmarshalText(text []byte) error {
	*l = Lifetime(text)
	if strings.EqualFold(string(text), FromTrace) {
		*l = FromTrace
		return nil
	}
	d, err := units.ParseDuration(string(text))
	if err != nil {
		return fmt.Errorf("%w, or write trace", err)
	}
	if time.Duration(d) < time.Millisecond {
		return input.Errorf("%s is too short: the least is 1ms; leave the key out for contents that never expire", text)
	}
	return nil
}

// Window is WindowAll, WindowAIMD, or a number of chunks.
type Window string

// The windows that are no number.
const (
	WindowAll  Window = "all"
	WindowAIMD Window = "aimd"
)

// UnmarshalText checks the text.
func (w *Window) UnmarshalText(text []byte) error {
	const widest = 65535
	*w = Window(strings.ToLower(string(text)))
	if *w == WindowAll || *w == WindowAIMD {
		return nil
	}
	chunks, err := units.ParseCount(string(text))
	if err != nil || chunks < 1 || chunks > widest {
		return input.Errorf("%.60q is no window; write all, aimd, or a number of chunks from 1 to %d", text, widest)
	}
	*w = Window(strconv.Itoa(int(chunks)))
	return nil
}
