package swarm

import (
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"

	"github.com/hashicorp/yamux"
)

// hostTimeout is how long runs wait while no host at all is connected.
const hostTimeout = time.Minute

// swarmHost is a task that has called in. If its host comes back after a failure, that is a new swarmHost.
type swarmHost struct {
	Node
	// Address is where other tasks reach it.
	Address netip.Addr
	// Memory is the bytes that the task may use.
	Memory float64

	problem string
	session *yamux.Session
	taken   int // cores; the pool guards it
}

// dial opens a connection to the function that the task serves with.
func (h *swarmHost) dial() (net.Conn, error) {
	conn, err := h.session.Open()
	if err != nil {
		return nil, err
	}
	return stream{conn}, nil
}

// lost returns nil if the host still answers.
func (h *swarmHost) lost() error {
	if _, err := h.session.Ping(); err == nil {
		return nil
	}
	_ = h.session.Close() // so that no further run is sent there
	return fmt.Errorf("swarm host %s was lost: it has stopped, is cut off, or ran out of memory", h.Name)
}

// hostPool keeps track of the hosts that are connected, and of their runs.
type hostPool struct {
	mu      sync.Mutex
	gateway *yamux.Session
	hosts   map[string]*swarmHost // by node
	changed chan struct{}         // closed and replaced at each change
}

func newHostPool() *hostPool {
	return &hostPool{hosts: map[string]*swarmHost{}, changed: make(chan struct{})}
}

func (r *hostPool) change(do func()) {
	r.mu.Lock()
	defer r.mu.Unlock()
	do()
	close(r.changed)
	r.changed = make(chan struct{})
}

// listen admits the tasks that call through a gateway, until close.
func (r *hostPool) listen(gateway io.ReadWriteCloser, key secret) error {
	config, err := key.config()
	if err != nil {
		return err
	}
	r.gateway, err = yamux.Server(gateway, yamuxConfig())
	if err != nil {
		return err
	}
	go func() {
		for {
			conn, err := r.gateway.Accept()
			if err != nil {
				r.change(func() {})
				return
			}
			go r.admit(tls.Server(stream{conn}, config))
		}
	}()
	return nil
}

// admit returns when the caller has gone, or has failed to prove itself.
func (r *hostPool) admit(conn *tls.Conn) {
	defer conn.Close()
	session, err := yamux.Server(conn, yamuxConfig())
	if err != nil {
		return
	}
	defer session.Close()
	var hello taskInfo
	if first, err := session.Accept(); err != nil || json.NewDecoder(first).Decode(&hello) != nil {
		return
	}
	h := &swarmHost{
		Node: hello.Node, Address: hello.Address, Memory: hello.Memory, problem: hello.Problem, session: session,
	}
	r.change(func() { r.hosts[h.ID] = h })
	<-session.CloseChan()
	r.change(func() {
		if r.hosts[h.ID] == h {
			delete(r.hosts, h.ID)
		}
	})
}

func (r *hostPool) connected() []*swarmHost {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.sorted()
}

func (r *hostPool) sorted() []*swarmHost {
	hosts := slices.DeleteFunc(slices.Collect(maps.Values(r.hosts)), func(h *swarmHost) bool {
		return h.session.IsClosed()
	})
	slices.SortFunc(hosts, func(a, b *swarmHost) int { return cmp.Or(b.Cores-a.Cores, cmp.Compare(a.Name, b.Name)) })
	return hosts
}

var (
	errGatewayLost = errors.New("the connection to the swarm was lost")
	errAllLost     = errors.New("every host of the swarm was lost")
)

func (r *hostPool) reserve(ctx context.Context, alone bool) (*swarmHost, func(), error) {
	for {
		r.mu.Lock()
		hosts, changed := r.sorted(), r.changed
		h, cores := takeCores(hosts, alone)
		r.mu.Unlock()
		if h != nil {
			return h, func() { r.change(func() { h.taken -= cores }) }, nil
		}
		if r.gateway.IsClosed() {
			return nil, nil, errGatewayLost
		}
		var giveUp <-chan time.Time
		if len(hosts) == 0 {
			giveUp = time.After(hostTimeout)
		}
		select {
		case <-changed:
		case <-giveUp:
			_ = r.gateway.Close() // the runs that follow need not wait as well
			return nil, nil, errAllLost
		case <-ctx.Done():
			return nil, nil, ctx.Err()
		}
	}
}

// takeCores picks the host with most cores free, if one has enough.
func takeCores(hosts []*swarmHost, alone bool) (chosen *swarmHost, cores int) {
	for _, h := range hosts {
		free := h.Cores - h.taken
		if free > 0 && (!alone || h.taken == 0) && (chosen == nil || free > chosen.Cores-chosen.taken) {
			chosen = h
		}
	}
	if chosen == nil {
		return nil, 0
	}
	cores = 1
	if alone {
		cores = chosen.Cores
	}
	chosen.taken += cores
	return chosen, cores
}

func (r *hostPool) close() {
	if r.gateway != nil {
		_ = r.gateway.Close() // it has no failure to report
	}
}
