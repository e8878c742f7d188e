// Package dockerclient connects to the Docker daemon that the docker command would
// use, and names the labels that mark what this program makes there.
package dockerclient

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"strings"
	"sync"
	"time"

	"github.com/docker/docker/api/types"
	"github.com/docker/docker/api/types/versions"
	"github.com/docker/docker/client"

	"testbed/internal/logging"
	"testbed/internal/sandbox"
)

// Labels of containers, services and the like.
const (
	LabelOwner = "testbed.owner" // Owner
	LabelRun   = "testbed.run"   // the same for all that belongs to one network or sweep
	LabelRole  = "testbed.role"
	LabelNode  = "testbed.node" // the node's id
)

// Owner names this user on this host, since several may share a daemon.
func Owner() string {
	host, _ := os.Hostname() // the user alone will do
	return fmt.Sprintf("%d@%s", os.Getuid(), host)
}

const (
	oldestAPI = "1.41" // Engine 20.10
	timeout   = 20 * time.Second
	orNetns   = ", or use --runtime netns, which needs no Docker"
)

// Client is a daemon that has answered. The caller closes it.
type Client struct {
	*client.Client
	// Endpoint is the daemon's address as the user gave it.
	Endpoint string
	// Server is what the daemon says of itself.
	Server types.Version

	warned sync.Map // the warnings that have been logged
}

// Connect finds the daemon, and agrees on an API version with it. What stands
// in the way is a *sandbox.Error.
func Connect(ctx context.Context) (*Client, error) { return connect(ctx, false) }

// ConnectLocal is Connect for work that shares files with the daemon. It does
// not contact one on another host.
func ConnectLocal(ctx context.Context) (*Client, error) { return connect(ctx, true) }

func connect(ctx context.Context, onlyLocal bool) (*Client, error) {
	if onlyLocal && runtime.GOOS != "linux" {
		return nil, &sandbox.Error{Problem: "the docker runtime needs Linux",
			Remedy: "use --runtime virtual, or run testbed in a Linux virtual machine"}
	}
	endpoint, options, err := chosenEndpoint()
	c := &Client{Endpoint: endpoint}
	if err == nil {
		c.Client, err = client.NewClientWithOpts(options...)
	}
	if err != nil {
		return nil, &sandbox.Error{
			Problem: fmt.Sprintf("cannot tell which Docker daemon to use (%v)", err),
			Remedy:  "check DOCKER_HOST, DOCKER_CONTEXT and `docker context ls`" + orNetns,
		}
	}
	if onlyLocal && !c.isLocal() {
		return nil, &sandbox.Error{
			Problem: fmt.Sprintf("the docker runtime needs a daemon on this Linux host, "+
				"and DOCKER_HOST or the Docker context names %s", endpoint),
			Remedy: "run testbed on that host, or use --runtime swarm" + orNetns,
		}
	}
	if err := c.negotiate(ctx); err != nil {
		_ = c.Close()
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		return nil, err
	}
	return c, nil
}

func (c *Client) negotiate(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	ping, err := c.Ping(ctx)
	if err == nil {
		c.NegotiateAPIVersionPing(ping)
		c.Server, err = c.ServerVersion(ctx)
	}
	var problem, remedy string
	switch {
	case errors.Is(err, fs.ErrPermission):
		problem = "you have no right to use the Docker daemon at " + c.Endpoint
		remedy = "join its group with `sudo usermod -aG docker $USER` and log in again"
	case client.IsErrConnectionFailed(err) && c.isLocal():
		problem = "no Docker daemon answers at " + c.Endpoint
		remedy = "install Docker, or start it with `sudo systemctl start docker`"
	case err != nil:
		problem = fmt.Sprintf("no Docker daemon answers as it should at %s (%v)", c.Endpoint, err)
		remedy = "see whether `docker version` works"
	case versions.LessThan(c.Server.APIVersion, oldestAPI):
		problem = fmt.Sprintf("the Docker daemon at %s is version %s", c.Endpoint, c.Server.Version)
		remedy = "upgrade it to 20.10 or later"
	default:
		return nil
	}
	return &sandbox.Error{Problem: problem, Remedy: remedy + orNetns}
}

// isLocal reports whether the daemon is reached through a socket on this host.
func (c *Client) isLocal() bool { return strings.HasPrefix(c.Endpoint, "unix://") }

// LogWarnings passes on what the daemon said as it made something, each text once.
func (c *Client) LogWarnings(ctx context.Context, warnings ...string) {
	for _, warning := range warnings {
		// The host's forwarding is for Docker's bridges, which none of our containers is on.
		if warning == "" || strings.HasPrefix(warning, "IPv4 forwarding is disabled") {
			continue
		}
		if _, repeated := c.warned.LoadOrStore(warning, true); !repeated {
			logging.From(ctx).Warnf("Docker warns: %s", warning)
		}
	}
}
