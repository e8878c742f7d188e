package main

import (
	"archive/tar"
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/client"
	"golang.org/x/sync/errgroup"

	"testbed/images"
)

func (l lab) idleProgram() string { return filepath.Join(l.dir, "idle") }

// docker times Interoute coming up in containers, in turn with as many empty ones.
func (l lab) docker(ctx context.Context) (_ []row, err error) {
	const tries = 3
	r := row{what: "set-up of Interoute in containers", target: atMost(1.3)}
	daemon, err := client.NewClientWithOpts(client.FromEnv, client.WithAPIVersionNegotiation())
	if err != nil {
		return nil, err
	}
	defer daemon.Close()
	if _, err := daemon.Ping(ctx); err != nil {
		r.ours, r.beside, r.alone = "–", "skipped: no Docker daemon answers", true
		return []row{r}, nil
	}
	sets := []string{"runtime=docker", "warmup=0s", "duration=1s"}
	if _, err := l.up(ctx, "line:2", "lce", sets...); err != nil { // builds the nodes' image
		return nil, err
	}
	empty := fmt.Sprint("testbed-bench-empty:", time.Now().UnixNano())
	if err := l.importEmpty(ctx, daemon, empty); err != nil {
		return nil, err
	}
	defer func() {
		_, failure := daemon.ImageRemove(context.WithoutCancel(ctx), empty, image.RemoveOptions{})
		err = errors.Join(err, failure)
	}()
	var ours, theirs [tries]float64
	for i := range tries {
		summary, err := l.up(ctx, "interoute", "lce", sets...)
		ours[i] = summary.SetupSeconds
		if err == nil {
			theirs[i], err = startEmpty(ctx, daemon, empty, summary.Nodes)
		}
		if err != nil {
			return nil, err
		}
		notef("  %s s beside %s s", figure(ours[i]), figure(theirs[i]))
	}
	r.ours, r.beside = figure(median(ours[:]))+" s", "110 empty containers: "+figure(median(theirs[:]))+" s"
	r.ratio = median(ours[:]) / median(theirs[:])
	return []row{r}, nil
}

// importEmpty makes an image that holds only a program that sleeps.
func (l lab) importEmpty(ctx context.Context, daemon *client.Client, tag string) error {
	program, err := os.ReadFile(l.idleProgram())
	if err != nil {
		return err
	}
	var files bytes.Buffer
	archive := tar.NewWriter(&files)
	err = archive.WriteHeader(&tar.Header{Name: "idle", Mode: 0o755, Size: int64(len(program))})
	if err == nil {
		_, err = archive.Write(program)
	}
	if err := errors.Join(err, archive.Close()); err != nil {
		return err
	}
	messages, err := daemon.ImageImport(ctx, image.ImportSource{Source: &files, SourceName: "-"}, tag,
		image.ImportOptions{})
	if err != nil {
		return err
	}
	defer messages.Close()
	return images.Await(messages)
}

// startEmpty times the daemon creating and starting containers at once, in its quickest way:
// with no network, mount or log. Then it removes them.
func startEmpty(ctx context.Context, daemon *client.Client, tag string, count int) (seconds float64, err error) {
	if err := awaitTeardown(ctx); err != nil {
		return 0, err
	}
	ctx = context.WithoutCancel(ctx) // or a container might appear after the clean-up
	ids, began := make([]string, count), time.Now()
	var starting, removing errgroup.Group
	for i := range ids {
		starting.Go(func() error {
			created, err := daemon.ContainerCreate(ctx,
				&container.Config{Image: tag, Cmd: []string{"/idle"}, NetworkDisabled: true},
				&container.HostConfig{NetworkMode: "none", LogConfig: container.LogConfig{Type: "none"}}, nil, nil, "")
			ids[i] = created.ID
			if err != nil {
				return err
			}
			return daemon.ContainerStart(ctx, created.ID, container.StartOptions{})
		})
	}
	err = starting.Wait()
	seconds = time.Since(began).Seconds()
	for _, id := range ids {
		if id != "" {
			removing.Go(func() error { return daemon.ContainerRemove(ctx, id, container.RemoveOptions{Force: true}) })
		}
	}
	return seconds, errors.Join(err, removing.Wait(), awaitTeardown(ctx))
}
