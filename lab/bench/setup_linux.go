package main

import (
	"bytes"
	"context"
	_ "embed"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"time"

	"testbed/topology"
)

//go:embed mininet.py
var mininetScript string

// setup times Interoute coming up, carrying one ping, and going down.
func (l lab) setup(ctx context.Context) ([]row, error) {
	const tries = 5
	g, err := topology.Load(ctx, "interoute", topology.LoadOptions{})
	if err != nil {
		return nil, err
	}
	var times []float64
	for range tries {
		if err := awaitTeardown(ctx); err != nil {
			return nil, err
		}
		began := time.Now()
		if err := l.upPingDown(ctx, g); err != nil {
			return nil, err
		}
		times = append(times, time.Since(began).Seconds())
	}
	r := row{what: "Interoute up, one ping, down", ours: figure(median(times)) + " s", target: atLeast(30)}
	python := pythonOf("mn")
	r.alone = python == nil
	if r.alone {
		r.beside = "skipped: no `mn` on PATH"
		return []row{r}, nil
	}
	peer, seconds, err := timeMininet(ctx, python, g)
	r.beside, r.ratio = fmt.Sprintf("%s: %s s", peer, figure(seconds)), seconds/median(times)
	return []row{r}, err
}

func (l lab) upPingDown(ctx context.Context, g *topology.Graph) error {
	const name = "bench"
	_, err := output(l.command(ctx, "up", "interoute", "--detach", "--name", name))
	if err == nil {
		from, to := g.Nodes[g.Links[0].A].ID, g.Nodes[g.Links[0].B].ID
		_, err = output(l.command(ctx, "exec", name, from, "--", "ping", "-n", "-c", "1", "-W", "5", "n"+to))
	}
	_, failure := output(l.command(context.WithoutCancel(ctx), "down", name))
	return errors.Join(err, failure)
}

func timeMininet(ctx context.Context, python []string, g *topology.Graph) (peer string, seconds float64, err error) {
	graph := struct {
		Nodes int      `json:"nodes"`
		Links [][2]int `json:"links"`
	}{Nodes: len(g.Nodes)}
	for _, link := range g.Links {
		graph.Links = append(graph.Links, [2]int{link.A, link.B})
	}
	text, err := json.Marshal(graph)
	if err := errors.Join(err, awaitTeardown(ctx)); err != nil {
		return "", 0, err
	}
	command := exec.CommandContext(ctx, python[0], append(python[1:], "-I", "-c", mininetScript)...)
	command.Stdin = bytes.NewReader(text)
	command.Cancel = func() error { return command.Process.Signal(os.Interrupt) } // so that it ends its hosts
	began := time.Now()
	said, err := output(command)
	return strings.TrimSpace(string(said)), time.Since(began).Seconds(), err
}
