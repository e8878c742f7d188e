package swarm

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/network"
	api "github.com/docker/docker/api/types/swarm"

	"testbed/emulate/internal/dockerclient"
)

const (
	role = "swarm"
	// labelManager is the node that has the run's gateway.
	labelManager = "testbed.manager"
	// labelService is what Docker puts on the container of a task.
	labelService = "com.docker.swarm.service.id"
	// startGrace is longer than a run takes from its network to its gateway.
	startGrace = callTimeout
)

func (s *Swarm) labels() map[string]string {
	return map[string]string{dockerclient.LabelOwner: dockerclient.Owner(), dockerclient.LabelRun: s.run,
		dockerclient.LabelRole: role, labelManager: s.manager}
}

// labelled selects the objects of one run, or of all if run is empty.
func labelled(run string) filters.Args {
	selection := filters.NewArgs(filters.Arg("label", dockerclient.LabelRole+"="+role))
	if run != "" {
		selection.Add("label", dockerclient.LabelRun+"="+run)
	}
	return selection
}

// objects are what runs have made. Containers are known on this manager only.
type objects struct {
	services   []api.Service
	secrets    []api.Secret
	networks   []network.Summary
	containers []container.Summary
}

func (s *Swarm) list(ctx context.Context, run string) (o objects, err error) {
	var errs [4]error
	o.services, errs[0] = s.docker.ServiceList(ctx, api.ServiceListOptions{Filters: labelled(run)})
	o.secrets, errs[1] = s.docker.SecretList(ctx, api.SecretListOptions{Filters: labelled(run)})
	o.networks, errs[2] = s.docker.NetworkList(ctx, network.ListOptions{Filters: labelled(run)})
	// Last, so that a run whose secret was listed has its gateway listed too.
	o.containers, errs[3] = s.docker.ContainerList(ctx, container.ListOptions{All: true, Filters: labelled(run)})
	return o, errors.Join(errs[:]...)
}

// tearDown works on even after Ctrl-C.
func (s *Swarm) tearDown() error {
	ctx, cancel := context.WithTimeout(context.Background(), callTimeout)
	defer cancel()
	s.pool.close()
	if err := s.remove(ctx, s.run); err != nil {
		return fmt.Errorf("remove the run from the swarm (the next run tries again): %w", err)
	}
	return nil
}

// remove returns when nothing of a run is listed any more. Each object is in
// use until the one before it has gone, so refusals are tried again.
func (s *Swarm) remove(ctx context.Context, run string) error {
	var refusal error
	err := poll(ctx, pollInterval, func() (bool, error) {
		o, err := s.list(ctx, run)
		if err != nil {
			return false, err
		}
		var errs []error
		for _, service := range o.services {
			errs = append(errs, s.docker.ServiceRemove(ctx, service.ID))
		}
		for _, c := range o.containers {
			errs = append(errs, s.endContainer(ctx, c))
		}
		for _, stored := range o.secrets {
			errs = append(errs, s.docker.SecretRemove(ctx, stored.ID))
		}
		// The network goes last, since it is what the next run would find the rest by.
		for i := 0; i < len(o.networks) && len(o.services)+len(o.containers)+len(o.secrets) == 0; i++ {
			errs = append(errs, s.docker.NetworkRemove(ctx, o.networks[i].ID))
		}
		finished := len(errs) == 0
		refusal = errors.Join(slices.DeleteFunc(errs, errdefs.IsNotFound)...)
		return finished, nil
	})
	if err != nil {
		return errors.Join(err, refusal)
	}
	return nil
}

// endContainer leaves the removal to the daemon where that would do it anyway.
// When two removals race, Engine 20.10 may list the container until it restarts.
func (s *Swarm) endContainer(ctx context.Context, c container.Summary) error {
	switch {
	case c.State == container.StateRunning:
		return s.docker.ContainerKill(ctx, c.ID, "KILL")
	case c.State == container.StateDead, c.State == container.StateCreated && c.Labels[labelService] == "":
		return s.docker.ContainerRemove(ctx, c.ID, container.RemoveOptions{})
	}
	return fmt.Errorf("container %.12s is still there, %s", c.ID, c.State)
}

// removeAbandoned removes what killed commands have left.
func (s *Swarm) removeAbandoned(ctx context.Context) error {
	o, err := s.list(ctx, "")
	if err != nil {
		return err
	}
	for _, overlay := range o.networks {
		run := overlay.Labels[dockerclient.LabelRun]
		if run == "" || run == s.run {
			continue
		}
		abandoned, err := s.abandoned(ctx, overlay, o)
		if err == nil && abandoned {
			s.log.Info("removing what an earlier run left on the swarm")
			err = s.remove(ctx, run)
		}
		if err != nil {
			return fmt.Errorf("remove what run %s left: %w", run, err)
		}
	}
	return nil
}

// abandoned reports whether the gateway of a network's run has ended, or will never start.
func (s *Swarm) abandoned(ctx context.Context, overlay network.Summary, o objects) (bool, error) {
	run := overlay.Labels[dockerclient.LabelRun]
	if slices.ContainsFunc(o.containers, func(c container.Summary) bool {
		return c.Labels[dockerclient.LabelRun] == run && c.State == container.StateRunning &&
			c.Labels[labelService] == ""
	}) {
		return false, nil
	}
	here := overlay.Labels[labelManager] == s.manager
	if here && slices.ContainsFunc(o.secrets, func(stored api.Secret) bool {
		return stored.Spec.Labels[dockerclient.LabelRun] == run
	}) {
		return true, nil
	}
	// Both times are the swarm's, since this machine's clock may be off.
	own, err := s.docker.NetworkInspect(ctx, serviceName+"-"+s.run, network.InspectOptions{Scope: "swarm"})
	if err != nil {
		return false, err
	}
	if own.Created.Add(time.Since(s.began)).Sub(overlay.Created) < startGrace {
		return false, nil
	}
	// A gateway on another manager shows as an attachment to the network.
	tasks, err := s.docker.TaskList(ctx, api.TaskListOptions{Filters: filters.NewArgs(filters.Arg("runtime",
		string(api.RuntimeNetworkAttachment)))})
	return here || !slices.ContainsFunc(tasks, func(task api.Task) bool {
		return task.DesiredState == api.TaskStateRunning && slices.ContainsFunc(task.NetworksAttachments,
			func(a api.NetworkAttachment) bool { return a.Network.ID == overlay.ID })
	}), err
}
