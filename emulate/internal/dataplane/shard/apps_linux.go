package shard

import (
	"context"
	"errors"
	"fmt"
	"net"
	"time"

	"testbed/emulate/internal/dataplane/fabric"
	"testbed/emulate/internal/ndnstream"
	"testbed/linkshape/udploop"
	"testbed/node"
	"testbed/node/nfdmgmt"
	"testbed/node/wire"
)

// Accept serves each connection in a goroutine, until the listener is closed.
func Accept(listener net.Listener, serve func(net.Conn)) {
	for {
		switch conn, err := listener.Accept(); {
		case err == nil:
			go serve(conn)
		case errors.Is(err, net.ErrClosed):
			return
		default: // descriptors have run out, and may come back
			time.Sleep(100 * time.Millisecond)
		}
	}
}

// serveManagement lets applications manage the routers, once the clock is set.
// It runs on the loop's thread.
func (s *Shard) serveManagement() {
	started := time.Now().Add(s.clock.Zero - udploop.Now())
	uri := func(id int) string { return fmt.Sprintf("udp4://%s:%d", fabric.NodeAddress(id), fabric.Port) }
	for _, id := range s.nodes {
		nfdmgmt.Attach(s.group.Routers[id].Local(), started, uri)
	}
}

// serveApp is an application's face, for as long as it stays connected.
func (s *Shard) serveApp(id int, conn net.Conn) {
	defer conn.Close()
	out := ndnstream.NewWriter(conn)
	defer out.Close()
	var face node.Face
	var other *delegate
	err := s.WhenRunning(context.Background(), id, func(r *node.Router, _ time.Duration) {
		other = s.currentDelegates()[id]
		if other != nil {
			return
		}
		s.appConns[conn] = id
		face = r.Attach(func(p *wire.Packet) {
			if !out.Add(p) {
				s.group.Meter.Drop(s.now(), node.DropSlowApp, 1)
			}
		})
	})
	switch {
	case err != nil:
	case other != nil:
		other.standIn.serveApp(conn)
	default:
		s.readApp(id, face, ndnstream.NewReader(conn))
		// This fails only if the routers have stopped for good.
		_ = s.WhenRunning(context.Background(), id, func(r *node.Router, now time.Duration) {
			delete(s.appConns, conn)
			r.Detach(now, face)
		})
	}
}

// readApp returns when the stream ends, or can no longer be cut into frames.
func (s *Shard) readApp(id int, face node.Face, frames *ndnstream.Reader) {
	var decoder wire.Decoder
	var packet wire.Packet
	for {
		frame, err := frames.Next()
		if err != nil && !errors.Is(err, wire.ErrMalformed) && !errors.Is(err, ndnstream.ErrOversized) {
			return
		}
		stopped := s.WhenRunning(context.Background(), id, func(r *node.Router, now time.Duration) {
			switch complete, fault := decoder.Decode(frame, &packet); {
			case errors.Is(err, ndnstream.ErrOversized):
				s.group.Meter.Drop(s.now(), node.DropOversized, 1)
			case complete:
				r.Receive(now, 0, face, &packet)
			case fault != nil:
				s.group.Meter.Drop(s.now(), node.DropMalformed, 1)
			}
		})
		if stopped != nil || errors.Is(err, wire.ErrMalformed) {
			return
		}
	}
}
