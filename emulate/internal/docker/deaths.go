package docker

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/docker/docker/api/types/events"
	"github.com/docker/docker/api/types/filters"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/engine"
	"testbed/emulate/internal/routerproc"
)

// Explain adds what Docker knows to an error about a router or a supervisor
// that has died. It returns any other as it is.
func Explain(ctx context.Context, id string, err error) error {
	if !isDeath(err) {
		return err
	}
	daemon, absent := engine.ConnectLocal(ctx)
	if absent != nil {
		return errors.Join(err, absent)
	}
	defer daemon.Close()
	return explain(ctx, daemon, id, err)
}

func isDeath(err error) bool { return errors.Is(err, control.ErrLost) || routerproc.IsDeath(err) }

func explain(ctx context.Context, daemon *engine.Client, id string, err error) error {
	if !isDeath(err) {
		return err
	}
	const patience = 5 * time.Second // the daemon hears of a death later than the supervisor
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), patience)
	defer cancel()
	if death := firstDeath(ctx, daemon, id); death != "" {
		return fmt.Errorf("%w\n%s", err, death)
	}
	return err
}

// firstDeath waits until one of a network's containers has ended, and says which
// and how. The container is gone by then, but the daemon remembers its events.
// It returns "" if ctx ends first.
func firstDeath(ctx context.Context, daemon *engine.Client, id string) string {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	messages, failed := daemon.Events(ctx, events.ListOptions{Since: "1", Filters: filters.NewArgs(
		filters.Arg("label", engine.LabelRun+"="+id), filters.Arg("event", string(events.ActionOOM)), filters.Arg("event", string(events.ActionDie)),
	)})
	starved := map[string]bool{}
	for {
		select {
		case <-failed:
			return ""
		case m := <-messages:
			if m.Action == events.ActionDie {
				return describeDeath(m.Actor.Attributes, starved[m.Actor.ID])
			}
			starved[m.Actor.ID] = starved[m.Actor.ID] || m.Action == events.ActionOOM
		}
	}
}

func describeDeath(attributes map[string]string, starved bool) string {
	which := "the wiring container"
	if attributes[engine.LabelRole] == roleNode {
		which = fmt.Sprintf("the container of node %q", attributes[engine.LabelNode])
	}
	switch status := attributes["exitCode"]; {
	case starved:
		return which + " ran out of memory; raise its limit in containers[].memory, or lower cache.size"
	case status == "137":
		return which + " was killed (status 137), by someone or for want of memory"
	default:
		return fmt.Sprintf("%s ended with status %s", which, status)
	}
}
