package cmd

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"testbed/emulate"
)

func (a *app) inspectCommand() *cobra.Command {
	var all, asJSON bool
	c := &cobra.Command{
		Use:     "inspect NAME NODE",
		Short:   "Show a router's cache, forwarding table, cluster and counters",
		Example: "  testbed inspect lab 3",
		Args:    exactly(2), ValidArgsFunction: completeNetwork(1),
		RunE: onNetwork(func(ctx context.Context, network *emulate.Live, args []string) error {
			router, err := network.Inspect(ctx, args[0])
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(a.stdout, router)
			}
			return printRouter(a.stdout, router, all)
		}),
	}
	c.Flags().BoolVar(&all, "all", false, "do not shorten long lists")
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON, and nothing else")
	return c
}

func printRouter(w io.Writer, r *emulate.Router, all bool) error {
	first := func(words []string, most int) []string {
		if all || len(words) <= most+1 {
			return words
		}
		return append(words[:most:most], fmt.Sprintf("and %d more (--all)", len(words)-most))
	}
	nodes := func(ids []string) string { return cell(strings.Join(first(ids, 16), " ")) }
	t, n := newTable(w), r.Counters
	t.row("node %s: %s, %s, %s", cell(strings.TrimSpace(r.Node+" "+r.Label)), r.Address, r.Scheme, upOrDown(r.Up))
	if r.Cluster != nil {
		t.row("  cluster\t%d", *r.Cluster)
	}
	if r.Forwarder == "" {
		t.row("  counters\t%d requests, %d look-ups, %d hits, %d evictions, %d produced, %d pending",
			n.Requests, n.Lookups, n.Hits, n.Evictions, n.Produced, n.Pending)
	} else {
		t.row("  counters\t%d requests, %d look-ups, %d hits, %d produced", n.Requests, n.Lookups, n.Hits, n.Produced)
	}
	for _, face := range r.Faces {
		t.row("  face to %s\t%s; sent %d packets, %d bytes", cell(face.Neighbour), describeLink(face.Link),
			face.Packets, face.Bytes)
		if len(face.Toward) > 0 {
			t.row("  \ttoward %s", nodes(face.Toward))
		}
	}
	if len(r.Unreachable) > 0 {
		t.row("  no route\t%s", nodes(r.Unreachable))
	}
	for _, prefix := range r.Prefixes {
		t.row("  prefix\t%s at %s", prefix.Name, nodes(prefix.At))
	}
	if r.Forwarder != "" {
		t.row("  cache\troom for %d chunks in %s, whose own tools show more", r.CacheSize, r.Forwarder)
		return t.Flush()
	}
	t.row("  cache\t%d of %d chunks", len(r.Cache), r.CacheSize)
	for _, name := range first(r.Cache, 8) {
		t.row("  \t%s", name)
	}
	return t.Flush()
}
