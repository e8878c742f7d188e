// Package applications runs a scenario's applications at their times, and says how each ended.
package applications

import (
	"context"
	"fmt"
	"io"
	"os"
	"sync"
	"syscall"
	"time"

	"testbed/emulate/internal/plan"
	"testbed/results"
)

const (
	// grace is how long an application has, after SIGTERM, to write its last words.
	grace = time.Second
	// mostOutput is the bytes kept from each end of an application's output.
	mostOutput = 512 << 10
)

// Process is a command that has started.
type Process interface {
	// Wait returns the exit status, which is 128 plus the signal if one ended the command.
	Wait() int
	// Signal signals the command and what it has started.
	Signal(syscall.Signal)
}

// Starter starts a line for the shell in a node, with more environment variables.
type Starter func(node int, line string, env []string, output *os.File) (Process, error)

// Outcome is how an application ended in one node, and what it wrote.
type Outcome struct {
	results.Application
	Output []byte
}

// Run is the applications of one run.
type Run struct {
	cancel   context.CancelFunc
	running  sync.WaitGroup
	outcomes []Outcome
}

// Start sets off the plan's applications in the nodes that holds is true of.
// The routers' clock reads 0 a while from now.
func Start(p *plan.Plan, holds func(node int) bool, untilZero time.Duration, start Starter) *Run {
	ctx, cancel := context.WithCancel(context.Background())
	r, zero := &Run{cancel: cancel}, time.Now().Add(untilZero+p.Zero())
	r.outcomes = make([]Outcome, 0, len(p.Applications))
	for _, a := range p.Applications {
		if !holds(a.Node) {
			continue
		}
		r.outcomes = append(r.outcomes, Outcome{Application: results.Application{
			Name: a.Name, Node: p.Graph.Nodes[a.Node].ID, StartSeconds: time.Duration(a.Start).Seconds(),
			Log: fmt.Sprintf("%s/%s-%d.log", results.ApplicationsDir, a.Name, a.Node),
		}})
		outcome := &r.outcomes[len(r.outcomes)-1]
		r.running.Go(func() {
			select {
			case <-time.After(time.Until(zero.Add(time.Duration(a.Start)))):
				outcome.Failure = run(ctx, a, start, outcome)
			case <-ctx.Done():
				outcome.Failure = "never started"
			}
		})
	}
	return r
}

// Stop ends the applications that are still running, and returns how all of them ended. A nil Run has none.
func (r *Run) Stop() []Outcome {
	if r == nil {
		return nil
	}
	r.cancel()
	r.running.Wait()
	return r.outcomes
}

// run fills in an outcome, and returns why the application has failed, if it has.
func run(ctx context.Context, a plan.Application, start Starter, outcome *Outcome) (failure string) {
	reader, writer, err := os.Pipe()
	if err != nil {
		return "did not start: " + err.Error()
	}
	defer reader.Close()
	began := time.Now()
	process, err := start(a.Node, a.Command, []string{"TESTBED_NODE=" + outcome.Node}, writer)
	_ = writer.Close() // the process has its own
	if err != nil {
		return "did not start: " + err.Error()
	}
	var output ends
	copied, exited := make(chan struct{}), make(chan int, 1)
	go func() {
		_, _ = io.Copy(&output, reader) // it ends with the last writer, or at the deadline
		close(copied)
	}()
	go func() { exited <- process.Wait() }()
	select {
	case status := <-exited:
		outcome.ExitStatus = &status
		if status != 0 {
			failure = fmt.Sprintf("exited with status %d", status)
		}
		outcome.Seconds = time.Since(began).Seconds()
		// What it has left running in the background lasts as long as the run.
		<-ctx.Done()
	case <-ctx.Done():
		outcome.Seconds = time.Since(began).Seconds()
		if !a.Background {
			failure = "was still running when the run ended: raise duration, or set background"
		}
	}
	process.Signal(syscall.SIGTERM)
	_ = reader.SetReadDeadline(time.Now().Add(grace)) // pipes have deadlines
	<-copied
	process.Signal(syscall.SIGKILL)
	outcome.Output = output.bytes()
	return failure
}

// ends keeps the beginning and the end of what is written.
type ends struct {
	head, tail []byte
	leftOut    int64
}

func (e *ends) Write(b []byte) (int, error) {
	room := min(len(b), mostOutput-len(e.head))
	e.head, e.tail = append(e.head, b[:room]...), append(e.tail, b[room:]...)
	if len(e.tail) > 2*mostOutput {
		e.trim()
	}
	return len(b), nil
}

func (e *ends) trim() {
	extra := max(0, len(e.tail)-mostOutput)
	e.tail, e.leftOut = append(e.tail[:0], e.tail[extra:]...), e.leftOut+int64(extra)
}

func (e *ends) bytes() []byte {
	e.trim()
	if e.leftOut > 0 {
		e.head = fmt.Appendf(e.head, "\n[testbed left out %d bytes here]\n", e.leftOut)
	}
	return append(e.head, e.tail...)
}
