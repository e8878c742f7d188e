package supervisor

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"sync"
	"syscall"
	"time"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/metrics"
	"testbed/emulate/internal/plan"
	"testbed/emulate/internal/state"
	"testbed/emulate/internal/visit"
)

// session is the service Live on one connection. What it starts ends with it.
type session struct {
	resident *resident
	folder   state.Folder
	down     func()
	ctx      context.Context // ends when the caller hangs up, or calls Interrupt
	cancel   func()

	mu      sync.Mutex
	files   []*os.File // that the caller sent, until a call takes them
	guest   *visit.Guest
	hasTurn bool // guarded by resident.mu
}

func (s *session) takeFiles() (files []*os.File) {
	s.mu.Lock()
	defer s.mu.Unlock()
	files, s.files = s.files, nil
	return files
}

func closeAll(files []*os.File) {
	for _, file := range files {
		_ = file.Close() // nothing is buffered
	}
}

// Describe says how the network stands.
func (s *session) Describe(_ control.Nothing, d *Description) error {
	*d = s.resident.now.Load().Description
	return nil
}

// Change changes a link until the user changes it again.
func (s *session) Change(change plan.Change, _ *control.Nothing) error {
	return s.resident.locked(func() error { return s.resident.change(change) })
}

// Trace fetches one name.
func (s *session) Trace(probe control.Probe, t *Trace) (err error) {
	*t, err = s.resident.trace(probe)
	return err
}

// Claim gives this connection the network for a run, unless another has it.
func (s *session) Claim(_ control.Nothing, granted *bool) error {
	const patience = time.Second // a run whose command was just killed ends within a step
	r := s.resident
	select {
	case r.turn <- struct{}{}:
		return r.locked(func() error {
			r.run, s.hasTurn, *granted = &run{}, true, true
			return nil
		})
	case <-time.After(patience):
		return nil
	}
}

// Release ends the run, if there is one, and returns the changes that the user made to it.
func (s *session) Release(_ control.Nothing, changes *control.Found[[]plan.Event]) error {
	r := s.resident
	return r.locked(func() error {
		if !s.hasTurn {
			return nil
		}
		defer func() { <-r.turn }()
		s.hasTurn, changes.Value = false, r.run.changes
		return r.rest()
	})
}

// Capture writes a link's frames to the caller's file until Interrupt.
func (s *session) Capture(link int, _ *control.Nothing) error {
	files := s.takeFiles()
	defer closeAll(files)
	if len(files) != 1 {
		return errors.New("a capture needs one file")
	}
	s.resident.capturing.RLock()
	defer s.resident.capturing.RUnlock()
	defer context.AfterFunc(s.resident.ending, s.cancel)()
	return s.resident.machine.fabric.Capture(s.ctx, link, files[0])
}

// Interrupt ends a capture.
func (s *session) Interrupt(control.Nothing, *control.Nothing) error {
	s.cancel()
	return nil
}

// Exec starts a command with the caller's files.
func (s *session) Exec(request visit.Request, _ *control.Nothing) error {
	const grace = 2 * time.Second
	files, r := s.takeFiles(), s.resident
	defer closeAll(files)
	if request.Node < 0 || request.Node >= len(r.addresses) {
		return fmt.Errorf("no node %d", request.Node)
	}
	guest, err := r.lodge.Start(request, visit.Place{
		Network: r.machine.fabric.Namespace(request.Node), Hostname: hostNames(r.built.Graph)[request.Node][0], Hosts: s.folder.Hosts(),
	}, files)
	if err != nil {
		return err
	}
	context.AfterFunc(s.ctx, func() {
		guest.Signal(syscall.SIGHUP)
		time.AfterFunc(grace, func() { guest.Signal(syscall.SIGKILL) })
	})
	s.mu.Lock()
	defer s.mu.Unlock()
	s.guest = guest
	return nil
}

func (s *session) withGuest(f func(*visit.Guest)) error {
	s.mu.Lock()
	guest := s.guest
	s.mu.Unlock()
	if guest == nil {
		return errors.New("no command has started")
	}
	f(guest)
	return nil
}

// Signal signals the command.
func (s *session) Signal(signal int, _ *control.Nothing) error {
	return s.withGuest(func(g *visit.Guest) { g.Signal(syscall.Signal(signal)) })
}

// Wait returns the command's exit status.
func (s *session) Wait(_ control.Nothing, status *int) error {
	return s.withGuest(func(g *visit.Guest) { *status = g.Wait() })
}

// ServeMetrics answers scrapes on the caller's listener, which belongs to the
// host's network as none that the supervisor opens could.
func (s *session) ServeMetrics(control.Nothing, *control.Nothing) error {
	files, r := s.takeFiles(), s.resident
	defer closeAll(files)
	if len(files) != 1 {
		return errors.New("metrics need one listener")
	}
	listener, err := net.FileListener(files[0])
	if err != nil {
		return err
	}
	routes := http.NewServeMux()
	routes.HandleFunc("GET /metrics", r.scrape)
	server := &http.Server{Handler: routes, ReadTimeout: 10 * time.Second}
	go func() { _ = server.Serve(listener) }() // it lasts as long as the process
	return r.locked(func() error {
		r.metrics = "http://" + listener.Addr().String() + "/metrics"
		return nil
	})
}

func (r *resident) scrape(w http.ResponseWriter, _ *http.Request) {
	now := r.now.Load()
	report, countErr := r.machine.Count()
	gauges, gaugeErr := r.machine.Gauges()
	if err := errors.Join(countErr, gaugeErr); err != nil {
		http.Error(w, err.Error(), http.StatusInternalServerError)
		return
	}
	reading := metrics.Reading{Plan: now.plan, Conditions: now.Conditions, Running: now.Running, Report: report, Gauges: gauges}
	w.Header().Set("Content-Type", metrics.ContentType)
	_, _ = w.Write(reading.Page()) // the scraper may have gone
}

// Down ends the supervisor. It never answers: the connection ends with the process.
func (s *session) Down(control.Nothing, *control.Nothing) error {
	const patience = 2 * time.Second // for a capture whose reader has stopped
	s.resident.lodge.Close()
	s.resident.end()
	time.AfterFunc(patience, s.down)
	s.resident.capturing.Lock()
	s.down()
	select {}
}

// turn is the machine as a session's run sees it.
type turn struct {
	*machine
	session *session
}

func (t turn) claimed(f func(r *resident) error) error {
	r := t.session.resident
	return r.locked(func() error {
		if !t.session.hasTurn {
			return errors.New("a run must claim the network first")
		}
		return f(r)
	})
}

func (t turn) Load(load control.Load) error {
	return t.claimed(func(r *resident) error { return r.load(load) })
}

func (t turn) Start(at time.Duration) error {
	return t.claimed(func(r *resident) error { return r.start(at) })
}

func (t turn) Apply(change plan.Change) error {
	return t.claimed(func(r *resident) error { return r.apply(change) })
}
