package swarm

import (
	"context"
	"crypto/tls"
	"errors"
	"io"
	"net"
	"testing"
	"time"

	"github.com/hashicorp/yamux"
)

// rig is a run's pool behind a gateway on loopback.
type rig struct {
	t       *testing.T
	pool    *hostPool
	key     secret
	address string
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newRig(t *testing.T) *rig {
	listener := must(net.Listen("tcp4", "127.0.0.1:0"))
	r := &rig{t, newHostPool(), must(newSecret()), listener.Addr().String()}
	near, far := net.Pipe()
	go func() { _ = forward(listener, far) }() // it ends with the pool
	if err := r.pool.listen(near, r.key); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(r.pool.close)
	return r
}

// join starts a task that answers each order with its name, and returns its connection.
func (r *rig) join(name string, cores int) net.Conn {
	conn, before := must(net.Dial("tcp4", r.address)), len(r.pool.connected())
	go func() {
		// it ends with the pool
		_ = serveSession(conn, r.key, taskInfo{Node: Node{name, name, cores}}, func(c net.Conn) {
			_, _ = io.WriteString(c, name)
			_ = c.Close()
		})
	}()
	for deadline := time.Now().Add(time.Minute); len(r.pool.connected()) == before; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			r.t.Fatal(name, "was not admitted")
		}
	}
	return conn
}

// reserve returns no host if none has room.
func (r *rig) reserve(alone bool) (name string, release func()) {
	now, cancel := context.WithCancel(r.t.Context())
	cancel()
	h, release, err := r.pool.reserve(now, alone)
	if err != nil {
		return "", nil
	}
	return h.Name, release
}

func TestOrdersReachATaskUntilItIsLost(t *testing.T) {
	r := newRig(t)
	conn := r.join("a", 1)
	h := r.pool.connected()[0]
	if answer := must(io.ReadAll(must(h.dial()))); string(answer) != "a" || h.lost() != nil {
		t.Errorf("the answer is %q, and the loss %v", answer, h.lost())
	}
	_ = conn.Close()
	if h.lost() == nil || len(r.pool.connected()) > 0 {
		t.Error("the host is not missed")
	}
	r.pool.close()
	if _, _, err := r.pool.reserve(t.Context(), true); !errors.Is(err, errGatewayLost) {
		t.Error("without the gateway:", err)
	}
}

func TestHostsAreNeverCrowded(t *testing.T) {
	r := newRig(t)
	r.join("big", 2)
	r.join("small", 1)
	var releases []func()
	expect := func(alone bool, want string) {
		t.Helper()
		got, release := r.reserve(alone)
		releases = append(releases, release)
		if got != want {
			t.Fatalf("a run went to %q, not %q", got, want)
		}
	}
	expect(false, "big")
	expect(true, "small") // big has a core free, but is not quiet
	expect(true, "")
	expect(false, "big")
	expect(false, "")
	releases[0]()
	releases[3]()
	expect(true, "big")
	expect(false, "")
}

// trusting holds a secret, but accepts any other, so that only the other end can refuse.
func trusting(key secret) *tls.Config {
	config := must(key.config())
	config.InsecureSkipVerify, config.ClientAuth = true, tls.RequireAnyClientCert
	return config
}

func TestATaskTakesOrdersOnlyFromItsRun(t *testing.T) {
	own := must(newSecret())
	for _, c := range []struct {
		key    secret
		served bool
	}{{own, true}, {must(newSecret()), false}} {
		listener := must(net.Listen("tcp4", "127.0.0.1:0"))
		conn := must(net.Dial("tcp4", listener.Addr().String()))
		// it ends with the session
		go func() { _ = serveSession(conn, own, taskInfo{}, func(c net.Conn) { _, _ = io.WriteString(c, "y") }) }()
		session := must(yamux.Server(tls.Server(must(listener.Accept()), trusting(c.key)), yamuxConfig()))
		orders, err := session.Open()
		if err == nil {
			_, err = orders.Read(make([]byte, 1))
		}
		if (err == nil) != c.served {
			t.Errorf("want served = %v, got %v", c.served, err)
		}
		_, _ = session.Close(), listener.Close()
	}
}

func TestARunAdmitsOnlyItsOwnTasks(t *testing.T) {
	r := newRig(t)
	conn := tls.Client(must(net.Dial("tcp4", r.address)), trusting(must(newSecret())))
	defer conn.Close()
	if _, err := conn.Read(make([]byte, 1)); err == nil {
		t.Error("another run's task was spoken to")
	}
}
