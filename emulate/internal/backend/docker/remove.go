package docker

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"

	"testbed/emulate/internal/backend"
	"testbed/emulate/internal/dockerclient"
	"testbed/emulate/internal/state"
	"testbed/emulate/internal/supervisor"
)

// remove removes a network's containers, and returns when they are gone.
// Where Docker cannot be reached, they are left for a later Sweep.
func remove(ctx context.Context, id string) error {
	ctx = context.WithoutCancel(ctx) // it also cleans up after Ctrl-C
	daemon, absent := dockerclient.ConnectLocal(ctx)
	if absent != nil {
		return nil //nolint:nilerr // no container runs without its supervisor
	}
	defer daemon.Close()
	_, err := removeAll(ctx, daemon, func(labels map[string]string) bool { return labels[dockerclient.LabelRun] == id })
	return err
}

// Sweep removes what this user's killed runs have left, and returns how many
// containers that was. Where Docker cannot be reached, there are none.
func Sweep(ctx context.Context) (removed int, err error) {
	daemon, err := dockerclient.ConnectLocal(ctx)
	if err != nil {
		sweepFolders()
		return 0, ctx.Err()
	}
	defer daemon.Close()
	return sweep(ctx, daemon)
}

// creationGrace is how long the daemon is given to list a container that a killed
// run had asked for. One that it has not got far with fails, its folder being gone.
const creationGrace = time.Second

func sweep(ctx context.Context, daemon *dockerclient.Client) (removed int, err error) {
	if sweepFolders() {
		time.Sleep(creationGrace)
	}
	return removeAll(ctx, daemon, func(labels map[string]string) bool {
		return abandoned(state.Folder(labels[labelFolder]))
	})
}

// Clear implements backend.Detacher. The caller holds the folder.
func (Backend) Clear(ctx context.Context, in backend.Instance) error {
	// The command that was starting it may have been killed in mid-request.
	if _, err := os.Stat(filepath.Join(string(in.Folder), startingMark)); err == nil {
		_ = os.RemoveAll(filepath.Join(string(in.Folder), joinFolder)) // so that such requests fail
		time.Sleep(creationGrace)
	}
	return remove(ctx, in.ID)
}

// abandoned reports whether no command holds a network's folder, and no
// supervisor that has stayed up listens in it. In doubt, it is not.
func abandoned(folder state.Folder) bool {
	if folder.Locked() {
		return false
	}
	client, err := supervisor.Dial(folder)
	if err == nil {
		_ = client.Close()
		return !folder.Exists() // without its record, no command can find it
	}
	return errors.Is(err, supervisor.ErrDead)
}

// listOwnContainers lists the containers that this user's networks have made. Labels alone
// do not tell, since `docker commit` passes them on to users' own containers.
func listOwnContainers(ctx context.Context, daemon *dockerclient.Client) ([]container.Summary, error) {
	all, err := daemon.ContainerList(ctx, container.ListOptions{All: true, Filters: filters.NewArgs(
		filters.Arg("label", dockerclient.LabelOwner+"="+dockerclient.Owner()), filters.Arg("label", labelFolder),
	)})
	return slices.DeleteFunc(all, func(c container.Summary) bool {
		return !slices.ContainsFunc(c.Names, func(name string) bool {
			return strings.HasPrefix(name, "/"+namePrefix(c.Labels[dockerclient.LabelRun]))
		})
	}), err
}

var errStillThere = errors.New("the daemon still lists some")

// removeAll sees to it that those of our containers whose labels match go, and
// returns how many there were.
func removeAll(
	ctx context.Context, daemon *dockerclient.Client, match func(labels map[string]string) bool,
) (removed int, err error) {
	const stall = 3 * time.Second
	var refusal error
	seen, left, progressed := map[string]bool{}, 0, time.Now()
	err = retry(ctx, func() error {
		var matching []container.Summary
		matching, refusal = listOwnContainers(ctx, daemon)
		if refusal != nil {
			return nil //nolint:nilerr // it ends the waiting, and is returned below
		}
		matching = slices.DeleteFunc(matching, func(c container.Summary) bool { return !match(c.Labels) })
		if len(matching) == 0 {
			return nil
		}
		for _, c := range matching {
			seen[c.ID] = true
		}
		stalled := len(matching) == left && time.Since(progressed) > stall
		if stalled || len(matching) != left {
			left, progressed = len(matching), time.Now()
		}
		return cmp.Or(forEachContainer(ctx, len(matching),
			func(i int) error { return removeIfStuck(ctx, daemon, matching[i], stalled) }), errStillThere)
	})
	err = cmp.Or(err, refusal)
	if err != nil {
		return 0, fmt.Errorf("remove containers: %w", err)
	}
	return len(seen), nil
}

// removeIfStuck helps a container that will not go by itself. It never forces a removal:
// if that meets the container's own end, Engine 20.10 may list the container
// until it is restarted.
func removeIfStuck(ctx context.Context, daemon *dockerclient.Client, c container.Summary, stalled bool) (err error) {
	switch alive := c.State == container.StateRunning || c.State == container.StatePaused; {
	case stalled && alive:
		err = daemon.ContainerKill(ctx, c.ID, "KILL")
	case stalled || c.State == container.StateCreated:
		err = daemon.ContainerRemove(ctx, c.ID, container.RemoveOptions{RemoveVolumes: true})
	}
	if errdefs.IsNotFound(err) || errdefs.IsConflict(err) {
		return nil // it has moved on since it was listed
	}
	return err
}
