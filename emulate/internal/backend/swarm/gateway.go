package swarm

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/pkg/stdcopy"
	"github.com/hashicorp/yamux"
)

const gatewayPort = "6364"

// gateway is the gateway's process. It ends with its standard input, and so with
// the command that started it, however that ends.
func gateway() error {
	listener, err := net.Listen("tcp4", ":"+gatewayPort) // its container is on the run's network alone
	if err != nil {
		return err
	}
	in := closableReader(func(w io.Writer) (int64, error) { return io.Copy(w, os.Stdin) })
	return forward(listener, duplex{in, os.Stdout, func() { _ = in.Close() }})
}

// forward carries each connection that comes in as a stream over one, until that ends.
func forward(listener net.Listener, upstream io.ReadWriteCloser) error {
	defer listener.Close()
	session, err := yamux.Client(upstream, yamuxConfig())
	if err != nil {
		return err
	}
	go func() {
		defer session.Close()
		for {
			task, err := listener.Accept()
			if err != nil {
				return
			}
			if up, err := session.Open(); err == nil {
				go copyAndClose(task, stream{up})
				go copyAndClose(stream{up}, task)
			} else {
				_ = task.Close()
			}
		}
	}()
	<-session.CloseChan()
	return nil
}

func copyAndClose(to, from net.Conn) {
	_, _ = io.Copy(to, from) // both ends learn of a failure from the closing
	_, _ = to.Close(), from.Close()
}

// startGateway returns the gateway's address on the network, and its standard streams.
func (s *Swarm) startGateway(ctx context.Context, image, network string) (string, io.ReadWriteCloser, error) {
	created, err := s.docker.ContainerCreate(ctx, &container.Config{
		Image: image, Cmd: []string{Argument, roleGateway}, Labels: s.labels(),
		OpenStdin: true, StdinOnce: true, AttachStdin: true, AttachStdout: true,
	}, &container.HostConfig{
		NetworkMode: container.NetworkMode(network), AutoRemove: true, ReadonlyRootfs: true,
		CapDrop: []string{"ALL"}, LogConfig: container.LogConfig{Type: "none"},
	}, nil, nil, network+"-gateway")
	if err != nil {
		return "", nil, err
	}
	s.docker.LogWarnings(ctx, created.Warnings...)
	attached, err := s.docker.ContainerAttach(context.WithoutCancel(ctx), created.ID,
		container.AttachOptions{Stream: true, Stdin: true, Stdout: true})
	if err != nil {
		return "", nil, err
	}
	out := closableReader(func(w io.Writer) (int64, error) { return stdcopy.StdCopy(w, io.Discard, attached.Reader) })
	streams := duplex{out, attached.Conn, func() { _, _ = out.Close(), attached.Conn.Close() }}
	address, err := s.launchGateway(ctx, created.ID, network)
	if err != nil {
		streams.close()
	}
	return address, streams, err
}

func (s *Swarm) launchGateway(ctx context.Context, id, network string) (address string, err error) {
	if err := s.docker.ContainerStart(ctx, id, container.StartOptions{}); err != nil {
		return "", err
	}
	state, err := s.docker.ContainerInspect(ctx, id)
	if err != nil {
		return "", err
	}
	endpoint := state.NetworkSettings.Networks[network]
	if endpoint == nil || endpoint.IPAddress == "" {
		return "", fmt.Errorf("it has no address on network %s", network)
	}
	return net.JoinHostPort(endpoint.IPAddress, gatewayPort), nil
}
