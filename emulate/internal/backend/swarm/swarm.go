// Package swarm puts one task of this program on each host of a Docker Swarm,
// and gives the command line a private connection to each.
//
//	command line ── attach stream ── gateway ── overlay network ── tasks
//
// The gateway is a container on the manager, so no port is published. Tasks listen
// for no calls: they call the gateway, and both ends prove over TLS that they hold
// the run's secret. A task then holds its share of one
// network (Backend), or makes whole runs (Swarm.Run).
package swarm

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	api "github.com/docker/docker/api/types/swarm"
	"github.com/sirupsen/logrus"

	"testbed/emulate/internal/dockerclient"
	"testbed/emulate/internal/state"
	"testbed/internal/logging"
	"testbed/scenarios"
)

// A node with the label testbed=off gets no task.
const optOutLabel, optOut = "testbed", "off"

// Node is a member of the swarm that can take a task.
type Node struct {
	ID, Name string
	Cores    int
}

// Swarm is a manager that has answered. The caller closes it.
type Swarm struct {
	// Nodes could take a task when Connect looked.
	Nodes []Node

	docker       *dockerclient.Client
	log          logrus.FieldLogger
	manager      string // its node's id
	architecture string
	run          string    // labels all that start makes
	began        time.Time // zero until start makes something
	pool         *hostPool

	starting sync.Once // for the first whole run
	failure  error

	closing sync.Once
	closed  error
}

// Connect finds the swarm that the user's Docker daemon manages. It changes nothing there.
func Connect(ctx context.Context) (*Swarm, error) {
	docker, err := dockerclient.Connect(ctx)
	if err != nil {
		return nil, err
	}
	s := &Swarm{docker: docker, log: logging.From(ctx), run: state.NewID(), pool: newHostPool()}
	if err := s.inspect(ctx); err != nil {
		return nil, errors.Join(err, docker.Close())
	}
	return s, nil
}

func (s *Swarm) inspect(ctx context.Context) error {
	info, err := s.docker.Info(ctx)
	switch {
	case err != nil:
		return err
	case info.Swarm.LocalNodeState != api.LocalNodeStateActive:
		return fmt.Errorf("the Docker daemon at %s is in no working swarm (it is %s): "+
			"point DOCKER_HOST or a Docker context at a manager, or make one with `docker swarm init`",
			s.docker.Endpoint, info.Swarm.LocalNodeState)
	case !info.Swarm.ControlAvailable:
		return fmt.Errorf("the Docker daemon at %s is a worker of its swarm: "+
			"point DOCKER_HOST or a Docker context at a manager", s.docker.Endpoint)
	}
	if err := checkArchitecture(runtime.GOARCH, info.Architecture); err != nil {
		return err
	}
	s.manager, s.architecture = info.Swarm.NodeID, info.Architecture
	s.Nodes, err = s.usableNodes(ctx)
	if err == nil && len(s.Nodes) == 0 {
		return fmt.Errorf("no host of the swarm can take a task: "+
			"one must be ready, active, linux/%s, and without the label %s=%s (see `docker node ls`)", s.architecture,
			optOutLabel, optOut)
	}
	return err
}

// checkArchitecture compares Go's name for a processor with the kernel's, where it knows both.
func checkArchitecture(program, manager string) error {
	if needed := map[string]string{"x86_64": "amd64", "aarch64": "arm64"}[manager]; needed != "" && needed != program {
		return fmt.Errorf("the hosts would run this program, which is for %s, and the swarm's manager is %s: "+
			"use the linux-%s build, on such a machine", program, manager, needed)
	}
	return nil
}

// constraints and usableNodes say the same, one to the swarm and one to us.
func (s *Swarm) constraints() []string {
	return []string{"node.platform.os==linux", "node.platform.arch==" + s.architecture,
		"node.labels." + optOutLabel + "!=" + optOut}
}

func (s *Swarm) usableNodes(ctx context.Context) (nodes []Node, err error) {
	all, err := s.docker.NodeList(ctx, api.NodeListOptions{})
	if err != nil {
		return nil, fmt.Errorf("list the swarm's hosts: %w", err)
	}
	for _, n := range all {
		d := n.Description
		if n.Status.State == api.NodeStateReady && n.Spec.Availability == api.NodeAvailabilityActive &&
			d.Platform.OS == "linux" && d.Platform.Architecture == s.architecture &&
			!strings.EqualFold(n.Spec.Labels[optOutLabel], optOut) {
			nodes = append(nodes, Node{ID: n.ID, Name: d.Hostname, Cores: max(1, int(d.Resources.NanoCPUs/1e9))})
		}
	}
	slices.SortFunc(nodes, func(a, b Node) int { return strings.Compare(a.Name, b.Name) })
	return nodes, nil
}

// start returns when a task on every usable host has called in. The image
// reaches them through the registry, or must be there already if that is empty.
// If another command has the swarm, start waits for it to end.
func (s *Swarm) start(ctx context.Context, scenario *scenarios.Scenario) error {
	image, err := s.publishImage(ctx, cmp.Or(scenario.Swarm.Registry, os.Getenv("TESTBED_REGISTRY")))
	if err != nil {
		return err
	}
	secret, err := newSecret()
	if err != nil {
		return err
	}
	s.began = time.Now()
	service, err := s.deploy(ctx, image, secret)
	if err != nil {
		return err
	}
	return s.awaitTasks(ctx, service, image)
}

// Close removes all that start made, and waits until it is gone. Closing twice is harmless.
func (s *Swarm) Close() error {
	s.closing.Do(func() {
		if !s.began.IsZero() {
			s.closed = s.tearDown()
		}
		_ = s.docker.Close() // it only drops idle connections
	})
	return s.closed
}
