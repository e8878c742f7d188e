// Package rpc makes typed calls between this program's processes. A call cannot
// hang: it ends with its context, at its method's timeout, or when the other
// process stops sending heartbeats. Errors keep their Code on the way, and what
// the callee logs appears in the caller's log.
package rpc

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"github.com/sirupsen/logrus"

	"testbed/internal/input"
)

// Version must be the same at both ends, since each works out plans for itself.
const Version = "0.3.0"

// Method is a call that takes an A and returns an R. Both travel as JSON, which
// unlike gob tells a pointer to zero from nil.
type Method[A, R any] struct {
	Name string
	// Timeout is a minute if it is 0.
	Timeout time.Duration
	// AnyVersion lets a call through between versions, and Quiet keeps it out of the log.
	AnyVersion, Quiet bool
}

// Timeouts for work that grows with the map, and for calls that only their caller ends.
const (
	Slow    = time.Hour
	Forever = 100 * 8760 * time.Hour
)

// None is the argument or the result of a method that has none.
type None struct{}

// Code is a kind of error that errors.Is still finds in the calling process.
type Code string

func (c Code) Error() string { return string(c) }

// The codes of this package. Others may define more.
const (
	ErrVersion Code = "it belongs to another version of testbed"
	ErrTimeout Code = "no answer came in time"
	badInput   Code = "bad input" // stands for the mark of package input
)

// These are about the other end of one connection, and so have no code: a
// supervisor that has lost a router is not lost itself.
var (
	ErrLost   = errors.New("the connection was lost")
	ErrSilent = errors.New("does not answer")
)

// Mark returns an error that reads as err, and is also of some kind.
func Mark(kind, err error) error { return marked{err, kind} }

type marked struct {
	error
	kind error
}

func (m marked) Unwrap() []error { return []error{m.kind, m.error} }

// message is a request, a reply, or news of a call under way. Its first fields
// are those of JSON-RPC 1.0, so that a process of release 0.1.0 can refuse it.
type message struct {
	ID     uint64            `json:"id"` // 0 for a heartbeat
	Method string            `json:"method,omitempty"`
	Params []json.RawMessage `json:"params,omitempty"`
	Result json.RawMessage   `json:"result,omitempty"`
	Error  string            `json:"error,omitempty"`

	Code    Code     `json:"code,omitempty"`
	Version string   `json:"version,omitempty"`
	Verbose bool     `json:"verbose,omitempty"` // the caller wants the callee's log
	Cancel  bool     `json:"cancel,omitempty"`
	Log     *logLine `json:"log,omitempty"`
}

type logLine struct {
	Level  logrus.Level
	Text   string
	Fields map[string]string
}

func (m *message) setError(err error) {
	m.Error = err.Error()
	if !errors.As(err, &m.Code) && input.IsBad(err) {
		m.Code = badInput
	}
}

func (m *message) err() error {
	switch {
	case m.Error == "":
		return nil
	case m.Code == badInput:
		return input.Errorf("%s", m.Error)
	}
	return Mark(m.Code, errors.New(m.Error))
}

// sender writes whole messages to a connection, from any goroutine.
type sender struct {
	mu   sync.Mutex
	conn io.ReadWriteCloser
}

func (s *sender) send(m message) {
	text, _ := json.Marshal(m) // all that could fail to encode is encoded already
	s.mu.Lock()
	defer s.mu.Unlock()
	_, _ = s.conn.Write(append(text, '\n')) // the reader reports a broken connection
}

// WithTimeout is context.WithTimeout with the cause ErrTimeout, and a second
// timer. A process that was suspended thus first reads the answers that came meanwhile.
func WithTimeout(ctx context.Context, timeout time.Duration) (context.Context, func()) {
	ctx, cancel := context.WithCancelCause(ctx)
	grace := min(time.Second, timeout/2)
	timer := time.AfterFunc(timeout-grace, func() {
		time.AfterFunc(grace, func() { cancel(fmt.Errorf("%w (%s)", ErrTimeout, timeout)) })
	})
	return ctx, func() {
		timer.Stop()
		cancel(nil)
	}
}
