package driver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/plan"
	"testbed/internal/input"
	"testbed/internal/splitmix"
	"testbed/scenarios"
	"testbed/workload"
)

// Trace is what a first pass through a trace file found.
type Trace struct {
	plan.TraceExtent
	Source      scenarios.Trace
	Contents    []string // their names, kept only for the log of requests
	clients     []client // in order of first appearance
	ClientNodes []int    // each client's consumer
	kept        keptRows
	notes       []string
}

type client struct {
	name string
	line int
}

// scanTrace reads a whole trace, so that a bad row stops the run before it starts.
// It also returns as much of that as the plan needs.
func scanTrace(ctx context.Context, s *scenarios.Scenario) (*Trace, plan.Trace, error) {
	t := &Trace{Source: s.Workload.Trace}
	survey, err := t.scan(ctx, s)
	if err != nil {
		return nil, plan.Trace{}, cmp.Or(ctx.Err(), err)
	}
	found, notes, err := survey.finish(s)
	found.TraceExtent, t.notes = t.TraceExtent, append(t.notes, notes...)
	return t, found, cmp.Or(ctx.Err(), err, t.checkSpan(s))
}

func (t *Trace) scan(ctx context.Context, s *scenarios.Scenario) (*contentSurvey, error) {
	file, err := workload.OpenTrace(t.Source.File, t.Source.Options())
	if err != nil {
		return nil, err
	}
	defer file.Close()
	survey, clients := &contentSurvey{}, clientNumbers{}
	for ; ctx.Err() == nil; t.Rows++ {
		row, err := file.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, err
		}
		survey.add(row)
		t.Span = row.At
		if s.Output.Requests && row.Content == len(t.Contents) {
			t.Contents = append(t.Contents, row.Name)
		}
		number := clients.of(file)
		if number == len(t.clients) {
			t.clients = append(t.clients, client{row.Consumer, row.Line})
		}
		t.kept.add(traceRow{row.At, row.Content, number})
	}
	if t.Rows == 0 {
		return nil, input.Errorf("%s holds no request", t.Source.File)
	}
	t.Checksum = file.Checksum()
	if saved := t.Source.SHA256; saved != "" && !strings.EqualFold(saved, t.Checksum) {
		return nil, input.Errorf("%s: %s is not the file that this scenario ran with, since its SHA-256 is %s: "+
			"put that file back, or run with this one by --set workload.trace.sha256=",
			s.Where("workload.trace.sha256"), t.Source.File, t.Checksum)
	}
	t.notes, t.Sequential = file.Notes(), t.Source.Replay == "sequential"
	if !file.Timed() && !t.Sequential {
		t.Sequential = true
		t.notes = append(t.notes, "the trace has no times, so its requests are made one after another")
	}
	return survey, nil
}

// checkSpan refuses a timed replay that is too short to be measured, or too long to be run.
func (t *Trace) checkSpan(s *scenarios.Scenario) error {
	switch {
	case t.Sequential:
	case time.Duration(s.Settle.Time+s.Warmup.Time) > t.Span:
		return input.Errorf("%s: the trace ends after %s, before measuring starts: shorten warmup and settle",
			s.Where(t.earlyKey(s)), t.Span)
	case s.Duration == nil && t.End() > plan.OpenEnded:
		return input.Errorf("%s spans %s, and a run is at most %s: set duration, or check workload.trace.time_unit",
			t.Source.File, t.Span, plan.OpenEnded)
	}
	return nil
}

// earlyKey returns the key to blame for what comes before measuring.
func (*Trace) earlyKey(s *scenarios.Scenario) string {
	if s.Warmup.Given {
		return "warmup"
	}
	return "settle"
}

// unreplayed returns a note if a timed replay ends before its trace does.
func (t *Trace) unreplayed(p *plan.Plan) []string {
	if t.Sequential || p.End() > t.Span {
		return nil
	}
	return []string{fmt.Sprintf("the run ends after %s and the trace after %s: its later rows are not replayed",
		p.End(), t.Span)}
}

// assignConsumers gives each of the trace's clients a consumer. They are taken for nodes
// only if all are, since a few users' numbers may be node ids by chance.
func (t *Trace) assignConsumers(p *plan.Plan) error {
	if len(t.clients) == 0 {
		t.notes = append(t.notes, "the trace names no consumers, so each request comes from one drawn at random")
	}
	nodes := make([]int, len(t.clients))
	for i, c := range t.clients {
		var err error
		nodes[i], err = p.Graph.Find(c.name)
		if err != nil {
			t.spreadClients(p, i, err)
			return nil
		}
	}
	for i, c := range t.clients {
		consumer, ok := p.ConsumerAt(nodes[i])
		if !ok {
			return input.Errorf("%s:%d: node %q has no consumer: add it to consumers.at, "+
				"or set workload.trace.consumer_column to none",
				t.Source.File, c.line, c.name)
		}
		t.ClientNodes = append(t.ClientNodes, consumer)
	}
	return nil
}

// spreadClients deals the clients out in turn, given the first that is no node.
func (t *Trace) spreadClients(p *plan.Plan, stranger int, unknown error) {
	for i := range t.clients {
		t.ClientNodes = append(t.ClientNodes, p.Consumers[i%len(p.Consumers)])
	}
	note := fmt.Sprintf("the trace's %d clients are not all nodes, so they are spread over the %d consumers, "+
		"each always to the same one",
		len(t.clients), len(p.Consumers))
	// If it stands beside nodes, it may be a misspelling.
	next := t.clients[min(stranger+1, len(t.clients)-1)]
	if _, err := p.Graph.Find(next.name); stranger > 0 || err == nil {
		note += fmt.Sprintf(" (line %d: %v)", t.clients[stranger].line, unknown)
	}
	t.notes = append(t.notes, note)
}

// feed streams a trace's requests.
type feed struct {
	*Trace
	plan   *plan.Plan
	reader rowReader
	next   control.Request
	taken  int
	ended  bool
	timing plan.Timing
}

func (t *Trace) open(p *plan.Plan, timing plan.Timing) (_ *feed, err error) {
	f := &feed{Trace: t, plan: p, timing: timing}
	f.reader, err = t.rows(p.Contents)
	if err != nil {
		return nil, err
	}
	return f, f.read()
}

func (f *feed) read() error {
	row, err := f.reader.next()
	f.ended = err != nil
	if errors.Is(err, io.EOF) {
		return nil
	} else if err != nil {
		return err
	}
	if f.timing.Rows > 0 && f.taken >= f.timing.Rows {
		row.at = max(row.at, f.plan.From()) // it may share its time with the warm-up's last row
	}
	f.next = control.Request{At: row.at, Consumer: f.consumerOf(row), Content: row.content}
	return nil
}

func (f *feed) consumerOf(row traceRow) int {
	if row.client != noClient {
		return f.ClientNodes[row.client]
	}
	drawn := splitmix.Finalize(splitmix.Finalize(f.plan.Seed) + uint64(f.taken))
	return f.plan.Consumers[drawn%uint64(len(f.plan.Consumers))]
}

// take returns the next requests that are due before a time, up to some number.
func (f *feed) take(before time.Duration, most int) (requests []control.Request, err error) {
	for !f.ended && f.next.At < before && len(requests) < most && err == nil {
		requests = append(requests, f.next)
		f.taken++
		err = f.read()
	}
	return requests, err
}
