package external

import (
	"context"
	"sync"
	"time"

	"testbed/internal/logging"
)

// stderr passes a program's standard error on to the log. It holds the latest
// lines back, so that a traceback can be part of the error, and is shown once.
type stderr struct {
	log func(line string)

	mu      sync.Mutex
	held    []heldLine
	partial []byte
}

type heldLine struct {
	text string
	at   time.Time
}

const (
	maxHeld = 100
	holdFor = time.Second
)

func newStderr(ctx context.Context) *stderr {
	return &stderr{log: func(line string) { logging.From(ctx).Info(line) }}
}

func (s *stderr) Write(text []byte) (int, error) {
	const widest = 4096
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, c := range text {
		if c != '\n' && c != '\r' {
			s.partial = append(s.partial, c)
		}
		if c == '\n' || len(s.partial) == widest {
			s.held, s.partial = append(s.held, heldLine{string(s.partial), time.Now()}), s.partial[:0]
		}
	}
	for ; len(s.held) > maxHeld; s.held = s.held[1:] {
		s.log(s.held[0].text)
	}
	return len(text), nil
}

// pass logs the lines that have been held for long enough.
func (s *stderr) pass() {
	s.mu.Lock()
	defer s.mu.Unlock()
	for ; len(s.held) > 0 && time.Since(s.held[0].at) > holdFor; s.held = s.held[1:] {
		s.log(s.held[0].text)
	}
}

// take returns all that has not been logged.
func (s *stderr) take() (lines []string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, line := range s.held {
		lines = append(lines, line.text)
	}
	if len(s.partial) > 0 {
		lines = append(lines, string(s.partial))
	}
	s.held, s.partial = nil, nil
	return lines
}
