package docker

import (
	"context"
	"errors"
	"fmt"
	"net"
	"slices"
	"strings"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"

	"testbed/emulate/internal/engine"
	"testbed/emulate/internal/state"
)

// Remove removes a network's containers, and returns when they are gone.
// Where Docker cannot be reached, they are left for a later Sweep.
func Remove(ctx context.Context, id string) error {
	ctx = context.WithoutCancel(ctx) // it also cleans up after Ctrl-C
	daemon, absent := engine.ConnectLocal(ctx)
	if absent != nil {
		return nil //nolint:nilerr // no container runs without its supervisor
	}
	defer daemon.Close()
	_, err := removeAll(ctx, daemon, func(labels map[string]string) bool { return labels[engine.LabelRun] == id })
	return err
}

// Sweep removes what this user's killed runs have left, and returns how many
// containers that was. Where Docker cannot be reached, there are none.
func Sweep(ctx context.Context) (removed int, err error) {
	sweepFolders()
	daemon, err := engine.ConnectLocal(ctx)
	if err != nil {
		return 0, ctx.Err()
	}
	defer daemon.Close()
	return removeAll(ctx, daemon, func(labels map[string]string) bool { return abandoned(state.Folder(labels[labelFolder])) })
}

// abandoned reports whether no command holds a network's folder, and no
// supervisor that has stayed up answers in it.
func abandoned(folder state.Folder) bool {
	if folder.Locked() {
		return false
	}
	if !folder.Exists() {
		return true
	}
	conn, err := net.Dial("unix", folder.Control())
	if err == nil {
		_ = conn.Close()
	}
	return err != nil
}

// ours lists the containers that this user's networks have made. Labels alone
// do not tell, since `docker commit` passes them on to users' own containers.
func ours(ctx context.Context, daemon *engine.Client) ([]container.Summary, error) {
	all, err := daemon.ContainerList(ctx, container.ListOptions{All: true, Filters: filters.NewArgs(
		filters.Arg("label", engine.LabelOwner+"="+engine.Owner()), filters.Arg("label", labelFolder),
	)})
	return slices.DeleteFunc(all, func(c container.Summary) bool {
		return !slices.ContainsFunc(c.Names, func(name string) bool { return strings.HasPrefix(name, "/"+namePrefix(c.Labels[engine.LabelRun])) })
	}), err
}

var errStillThere = errors.New("the daemon still lists some")

// removeAll removes those of our containers whose labels match, until none is left.
func removeAll(ctx context.Context, daemon *engine.Client, match func(labels map[string]string) bool) (removed int, err error) {
	var refusal error
	err = await(ctx, func() error {
		var doomed []container.Summary
		if doomed, refusal = ours(ctx, daemon); refusal != nil {
			return nil
		}
		doomed = slices.DeleteFunc(doomed, func(c container.Summary) bool { return !match(c.Labels) })
		removed = max(removed, len(doomed))
		refusal = each(ctx, len(doomed), func(i int) error {
			err := daemon.ContainerRemove(ctx, doomed[i].ID, container.RemoveOptions{Force: true, RemoveVolumes: true})
			if errdefs.IsNotFound(err) || errdefs.IsConflict(err) {
				return nil // it has ended, and the daemon is removing it
			}
			return err
		})
		if len(doomed) > 0 {
			return errors.Join(refusal, errStillThere)
		}
		return nil
	})
	if err == nil {
		err = refusal
	}
	if err != nil {
		return removed, fmt.Errorf("remove containers: %w", err)
	}
	return removed, nil
}
