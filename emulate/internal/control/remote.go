package control

import (
	"errors"
	"fmt"
	"io"
	"net/rpc"
	"net/rpc/jsonrpc"
	"time"

	"testbed/emulate/internal/plan"
	"testbed/schemes"
)

// Calls travel as JSON, which unlike gob tells a pointer to zero from nil.

// Nothing is the argument or the result of a call that has none.
type Nothing struct{}

// NewServer returns a server for a network. Callers may register more services with it.
func NewServer(network Network, table schemes.Table) (*rpc.Server, error) {
	server := rpc.NewServer()
	if inside, ok := network.(Interior); ok {
		if err := server.RegisterName("Interior", interior{inside}); err != nil {
			return nil, err
		}
	}
	return server, server.RegisterName("Network", &service{network, table})
}

// Serve answers a Client's calls until the connection ends.
func Serve(server *rpc.Server, conn io.ReadWriteCloser) {
	server.ServeCodec(jsonrpc.NewServerCodec(conn))
}

type service struct {
	network Network
	table   schemes.Table
}

// Stopped is a Report with the error beside it, since part of one is better than none.
type Stopped struct {
	Report
	Failure string
}

func (s *service) Load(load Load, _ *Nothing) (err error) {
	if load.Plan, err = plan.New(load.Spec, s.table); err != nil {
		return err
	}
	return s.network.Load(load)
}

func (s *service) Clock(_ Nothing, now *time.Duration) (err error) {
	*now, err = s.network.Clock()
	return err
}

func (s *service) Start(at time.Duration, _ *Nothing) error { return s.network.Start(at) }

func (s *service) Advance(step Step, progress *Progress) (err error) {
	*progress, err = s.network.Advance(step)
	return err
}

func (s *service) Apply(change plan.Change, _ *Nothing) error { return s.network.Apply(change) }

func (s *service) Gauges(_ Nothing, gauges *Gauges) (err error) {
	*gauges, err = s.network.Gauges()
	return err
}

func (s *service) Stop(_ Nothing, stopped *Stopped) error {
	report, err := s.network.Stop()
	if stopped.Report = report; err != nil {
		stopped.Failure = err.Error()
	}
	return nil
}

// ErrLost means that the other end of a Client has gone.
var ErrLost = errors.New("the connection was lost")

// Client is a Network at the other end of a connection.
type Client struct {
	rpc *rpc.Client
	// Lost, if not nil, explains why the other end has gone.
	Lost func() error
}

// NewClient takes the connection over.
func NewClient(conn io.ReadWriteCloser) *Client { return &Client{rpc: jsonrpc.NewClient(conn)} }

// Close closes the connection.
func (c *Client) Close() error { return c.rpc.Close() }

// Call calls a method, named Service.Method, of the server.
func Call[Result, Argument any](c *Client, method string, argument Argument) (result Result, err error) {
	err = c.rpc.Call(method, argument, &result)
	if err == nil || errors.As(err, new(rpc.ServerError)) {
		return result, err
	}
	if c.Lost != nil {
		err = c.Lost()
	}
	return result, fmt.Errorf("%w: %w", ErrLost, err)
}

// Tell is Call for a method without a result.
func Tell[Argument any](c *Client, method string, argument Argument) error {
	_, err := Call[Nothing](c, method, argument)
	return err
}

// Load implements Network.
func (c *Client) Load(load Load) error { return Tell(c, "Network.Load", load) }

// Clock implements Network.
func (c *Client) Clock() (time.Duration, error) {
	return Call[time.Duration](c, "Network.Clock", Nothing{})
}

// Start implements Network.
func (c *Client) Start(at time.Duration) error { return Tell(c, "Network.Start", at) }

// Advance implements Network.
func (c *Client) Advance(step Step) (Progress, error) {
	return Call[Progress](c, "Network.Advance", step)
}

// Apply implements Network.
func (c *Client) Apply(change plan.Change) error { return Tell(c, "Network.Apply", change) }

// Gauges implements Network.
func (c *Client) Gauges() (Gauges, error) { return Call[Gauges](c, "Network.Gauges", Nothing{}) }

// Stop implements Network.
func (c *Client) Stop() (Report, error) {
	stopped, err := Call[Stopped](c, "Network.Stop", Nothing{})
	if stopped.Failure != "" {
		err = errors.New(stopped.Failure)
	}
	return stopped.Report, err
}
