package swarm

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/network"
	api "github.com/docker/docker/api/types/swarm"
	"github.com/docker/docker/api/types/versions"
)

const (
	// serviceName is the same for every run. The swarm refuses a second service
	// of one name, which keeps two commands from crowding the hosts.
	serviceName = "testbed"
	// overlayMTU lets VXLAN's packets through a network of 1,400 bytes, as some clouds have.
	overlayMTU = "1350"

	maxTaskFailures = 3

	pollInterval = 200 * time.Millisecond
	callTimeout  = time.Minute
	pullTimeout  = 10 * time.Minute
)

// deploy makes the overlay network, the gateway (the container on the manager that tasks call), the secret
// and the service, and returns the service's id. Clean-up relies on that order to tell a run that has ended.
func (s *Swarm) deploy(ctx context.Context, i image, key secret) (service string, err error) {
	// A request that is cut off may still make its object, after we have looked for it.
	whole, cancel := context.WithTimeout(context.WithoutCancel(ctx), callTimeout)
	defer cancel()
	name := serviceName + "-" + s.run
	overlay, err := s.docker.NetworkCreate(whole, name, network.CreateOptions{
		Driver: "overlay", Internal: true, Attachable: true, Labels: s.labels(),
		Options: map[string]string{"com.docker.network.driver.mtu": overlayMTU},
	})
	if err != nil {
		return "", fmt.Errorf("create the overlay network: %w", err)
	}
	s.docker.LogWarnings(ctx, overlay.Warning)
	address, gateway, err := s.startGateway(whole, i.ID, name)
	if err != nil {
		return "", fmt.Errorf("start the gateway on the manager: %w", err)
	}
	if err := s.pool.listen(gateway, key); err != nil {
		return "", err
	}
	stored, err := s.docker.SecretCreate(whole, api.SecretSpec{Annotations: api.Annotations{Name: name,
		Labels: s.labels()}, Data: key})
	if err != nil {
		return "", fmt.Errorf("create the run's secret: %w", err)
	}
	file := &api.SecretReferenceFileTarget{Name: secretFile, UID: "0", GID: "0", Mode: 0o400}
	spec := s.serviceSpec(i, address, overlay.ID,
		&api.SecretReference{SecretID: stored.ID, SecretName: name, File: file})
	return s.createService(ctx, spec, i.credentials)
}

func (s *Swarm) serviceSpec(i image, gateway, overlay string, key *api.SecretReference) api.ServiceSpec {
	task := &api.ContainerSpec{
		Image: i.reference, Args: []string{Argument, roleTask, gateway}, Labels: s.labels(),
		Secrets:         []*api.SecretReference{key},
		Env:             []string{nodeVariable + "={{.Node.ID}}", hostVariable + "={{.Node.Hostname}}"},
		CapabilityAdd:   []string{"CAP_SYS_ADMIN", "CAP_NET_ADMIN", "CAP_NET_RAW"},
		StopGracePeriod: new(time.Second),
	}
	if !versions.LessThan(s.docker.ClientVersion(), "1.44") {
		// Docker's AppArmor profile forbids writing under /proc/sys/net.
		task.Privileges = &api.Privileges{AppArmor: &api.AppArmorOpts{Mode: api.AppArmorModeDisabled}}
	}
	return api.ServiceSpec{
		Annotations: api.Annotations{Name: serviceName, Labels: s.labels()},
		Mode:        api.ServiceMode{Global: &api.GlobalService{}},
		TaskTemplate: api.TaskSpec{
			ContainerSpec: task,
			Networks:      []api.NetworkAttachmentConfig{{Target: overlay}},
			Placement:     &api.Placement{Constraints: s.constraints()},
			RestartPolicy: &api.RestartPolicy{
				Condition: api.RestartPolicyConditionOnFailure, Delay: new(2 * time.Second),
			},
		},
		EndpointSpec: &api.EndpointSpec{Mode: api.ResolutionModeDNSRR}, // a virtual IP would need IPVS
	}
}

// createService waits for its turn.
func (s *Swarm) createService(ctx context.Context, spec api.ServiceSpec, credentials string) (id string, err error) {
	told := false
	err = poll(ctx, time.Second, func() (bool, error) {
		whole, cancel := context.WithTimeout(context.WithoutCancel(ctx), callTimeout)
		defer cancel()
		if err := s.removeAbandoned(whole); err != nil {
			return false, err
		}
		created, err := s.docker.ServiceCreate(whole, spec, api.ServiceCreateOptions{EncodedRegistryAuth: credentials})
		s.docker.LogWarnings(ctx, created.Warnings...)
		id = created.ID
		if !errdefs.IsConflict(err) {
			return true, err
		}
		other, _, err := s.docker.ServiceInspectWithRaw(whole, serviceName, api.ServiceInspectOptions{})
		if err == nil && other.Spec.Labels[labelManager] == "" {
			return false, fmt.Errorf("the swarm has a service named %s that this program did not make: rename it",
				serviceName)
		}
		if err == nil && !told {
			told = true
			s.log.Infof("waiting for the swarm, which another run has had since %s",
				other.CreatedAt.Local().Format(time.DateTime))
		}
		return false, nil
	})
	if err != nil {
		return "", fmt.Errorf("create the service: %w", err)
	}
	return id, nil
}

// poll calls done until it says so or fails, or ctx ends.
func poll(ctx context.Context, interval time.Duration, done func() (bool, error)) error {
	for ctx.Err() == nil {
		if finished, err := done(); finished || err != nil {
			return err
		}
		select {
		case <-ctx.Done():
		case <-time.After(interval):
		}
	}
	return ctx.Err()
}

// awaitTasks goes on without a host that the swarm gives up meanwhile.
func (s *Swarm) awaitTasks(ctx context.Context, service string, i image) error {
	deadline := time.Now().Add(pullTimeout)
	return poll(ctx, pollInterval, func() (bool, error) {
		awaited, err := s.usableNodes(ctx)
		if err != nil {
			return false, err
		}
		hosts := s.pool.connected()
		for _, h := range hosts {
			if h.problem != "" {
				return false, fmt.Errorf("swarm host %s cannot build networks: %s", h.Name, h.problem)
			}
			awaited = slices.DeleteFunc(awaited, func(n Node) bool { return n.ID == h.ID })
		}
		switch {
		case s.pool.gateway.IsClosed():
			return false, errGatewayLost
		case len(awaited) == 0 && len(hosts) == 0:
			return false, errAllLost
		case len(awaited) == 0:
			return true, nil
		case time.Now().After(deadline):
			return false, fmt.Errorf("swarm host %s has started no task in %s: see its Docker daemon's log",
				awaited[0].Name, pullTimeout)
		}
		return false, s.failedTask(ctx, service, awaited, i)
	})
}

// failedTask explains the failure of a task on one of some nodes, if there is one.
func (s *Swarm) failedTask(ctx context.Context, service string, nodes []Node, i image) error {
	tasks, err := s.docker.TaskList(ctx, api.TaskListOptions{Filters: filters.NewArgs(filters.Arg("service", service))})
	if err != nil {
		return err
	}
	for _, node := range nodes {
		failures := 0
		for _, task := range tasks {
			switch status := task.Status; {
			case task.NodeID != node.ID:
			case strings.Contains(status.Err, "No such image"):
				return i.missingOn(node.Name)
			case status.State == api.TaskStateComplete:
				return fmt.Errorf("swarm host %s cannot reach the manager over the overlay network: "+
					"open UDP 4789, and TCP and UDP 7946, between the hosts", node.Name)
			case status.State == api.TaskStateFailed || status.State == api.TaskStateRejected:
				failures++
				if failures == maxTaskFailures {
					return fmt.Errorf("swarm host %s cannot run the task: %s", node.Name, status.Err)
				}
			}
		}
	}
	return nil
}
