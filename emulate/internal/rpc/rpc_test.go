package rpc

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	netrpc "net/rpc"
	"net/rpc/jsonrpc"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/sirupsen/logrus"

	"testbed/internal/input"
	"testbed/internal/logging"
)

// These tests run under synctest, whose clock is fake, and which fails a test that leaves a goroutine behind.

var double = Method[int, int]{Name: "Test.Double", Timeout: 30 * time.Second}

// connect returns a client of whatever peer does with the other end.
func connect(t *testing.T, peer func(net.Conn)) *Client {
	ours, theirs := net.Pipe()
	go peer(theirs)
	client := NewClient(ours, "the peer")
	t.Cleanup(func() {
		_ = client.Close()
		time.Sleep(time.Hour) // for handlers that ignore their context
	})
	return client
}

func serve(t *testing.T, f func(context.Context, int) (int, error)) *Client {
	server := Server{}
	Handle(server, double, f)
	return connect(t, func(conn net.Conn) { server.Serve(conn)() })
}

func TestConcurrentCallsGetTheirOwnResults(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client := serve(t, func(_ context.Context, n int) (int, error) {
			time.Sleep(time.Duration(20-n) * time.Second) // longer than Silence, and in the reverse order
			return 2 * n, nil
		})
		var calls sync.WaitGroup
		for n := range 20 {
			calls.Go(func() {
				if got, err := double.Call(t.Context(), client, n); got != 2*n || err != nil {
					t.Errorf("twice %d is %d, %v", n, got, err)
				}
			})
		}
		calls.Wait()
	})
}

func TestErrorsKeepTheirKindAndTheirResult(t *testing.T) {
	const errOwn Code = "a kind of the callee's"
	sent := []error{
		errors.New("plain"),
		fmt.Errorf("build: %w", input.Errorf("a bad value")),
		Mark(errOwn, errors.New("other words")),
		fmt.Errorf("a third process: %w", ErrLost),
	}
	synctest.Test(t, func(t *testing.T) {
		client := serve(t, func(_ context.Context, i int) (int, error) { return 7, sent[i] })
		for i, want := range sent {
			got, err := double.Call(t.Context(), client, i)
			if got != 7 || err == nil || err.Error() != want.Error() || errors.Is(err, ErrLost) ||
				input.IsBad(err) != input.IsBad(want) || errors.Is(err, errOwn) != errors.Is(want, errOwn) {
				t.Errorf("%q arrived as %d, %#v", want, got, err)
			}
		}
	})
}

func TestAStoppedPeerIsFoundSilent(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client := connect(t, func(conn net.Conn) { _, _ = io.Copy(io.Discard, conn) })
		for _, want := range []time.Duration{Silence, Silence / 32} { // the second call need not wait as long
			began := time.Now()
			err := double.Tell(t.Context(), client, 1)
			took := time.Since(began)
			if !errors.Is(err, ErrSilent) || !strings.Contains(err.Error(), "the peer") || took != want {
				t.Errorf("after %s: %v; want silence after %s", took, err, want)
			}
		}
	})
}

func TestAPeerThatDoesNotEvenReadBlocksNoCall(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		if err := double.Tell(t.Context(), connect(t, func(net.Conn) {}), 1); !errors.Is(err, ErrSilent) {
			t.Error(err)
		}
	})
}

func TestALateAnswerIsNotTakenForTheNext(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client := serve(t, func(_ context.Context, seconds int) (int, error) {
			time.Sleep(time.Duration(seconds) * time.Second)
			return 2 * seconds, nil
		})
		began := time.Now()
		err := double.Tell(t.Context(), client, 35)
		if !errors.Is(err, ErrTimeout) || time.Since(began) != double.Timeout {
			t.Errorf("after %s: %v", time.Since(began), err)
		}
		if got, err := double.Call(t.Context(), client, 10); got != 20 || err != nil {
			t.Errorf("got %d, %v", got, err)
		}
	})
}

func TestCancellingReachesTheCallee(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		ended := make(chan struct{})
		client := serve(t, func(ctx context.Context, _ int) (int, error) {
			<-ctx.Done()
			close(ended)
			return 0, ctx.Err()
		})
		ctx, cancel := context.WithCancel(t.Context())
		time.AfterFunc(time.Second/2, cancel)
		if err := double.Tell(ctx, client, 1); !errors.Is(err, context.Canceled) {
			t.Error(err)
		}
		select {
		case <-ended:
		case <-time.After(time.Second):
			t.Error("the callee still works")
		}
	})
}

func TestAPeerThatDiesIsLostAtOnce(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client := connect(t, func(conn net.Conn) {
			_, _ = conn.Read(make([]byte, 1000))
			_, _ = io.WriteString(conn, `{"id":1,"resu`)
			_ = conn.Close()
		})
		began := time.Now()
		for range 2 {
			if err := double.Tell(t.Context(), client, 1); !errors.Is(err, ErrLost) || time.Since(began) != 0 {
				t.Errorf("after %s: %v", time.Since(began), err)
			}
		}
	})
}

func TestTheCalleeLogsToAVerboseCallerOnly(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		client := serve(t, func(ctx context.Context, n int) (int, error) {
			logging.From(ctx).WithField("n", n).Debug("working")
			return map[bool]int{true: 1}[logging.Verbose(ctx)], nil
		})
		var lines []string
		ctx := logging.With(t.Context(), logging.To(func(_ logrus.Level, text string, fields logrus.Fields) {
			lines = append(lines, fmt.Sprint(text, " ", fields))
		}))
		err := double.Tell(ctx, client, 3)
		if err != nil || len(lines) != 2 || lines[0] != "working map[from:the peer n:3]" {
			t.Errorf("the log is %q; %v", lines, err)
		}
		if verbose, err := double.Call(t.Context(), client, 3); verbose != 0 || err != nil {
			t.Errorf("the callee logs for a caller that does not listen; %v", err)
		}
	})
}

// oldService answers as release 0.1.0 does, through net/rpc.
type oldService struct{}

func (oldService) Double(n int, result *int) error {
	*result = 2 * n
	return nil
}

func TestAnotherVersionIsRefusedInBothDirections(t *testing.T) {
	old := netrpc.NewServer()
	if err := old.RegisterName("Test", oldService{}); err != nil {
		t.Fatal(err)
	}
	synctest.Test(t, func(t *testing.T) {
		client := connect(t, func(conn net.Conn) { old.ServeCodec(jsonrpc.NewServerCodec(conn)) })
		err := double.Tell(t.Context(), client, 1)
		if !errors.Is(err, ErrVersion) || !strings.Contains(err.Error(), "0.1.0") {
			t.Errorf("a call to release 0.1.0: %v", err)
		}
		anyVersion := Method[int, int]{Name: double.Name, AnyVersion: true}
		if got, err := anyVersion.Call(t.Context(), client, 4); got != 8 || err != nil {
			t.Errorf("a call for any version: %d, %v", got, err)
		}

		server := Server{}
		Handle(server, double, func(context.Context, int) (int, error) { return 0, nil })
		ours, theirs := net.Pipe()
		go server.Serve(theirs)
		oldClient := jsonrpc.NewClient(ours)
		defer oldClient.Close()
		if err := oldClient.Call(double.Name, 1, new(int)); err == nil ||
			!strings.Contains(err.Error(), "another version") {
			t.Errorf("a call from release 0.1.0: %v", err)
		}
	})
}
