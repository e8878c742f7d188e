// Popdcnauto compares popdcn-auto, at its defaults, with popdcn at the best
// thresholds and popdcn-static at the best size that a search finds for each
// case. It prints the tables of docs/popdcn-auto.md.
//
//	go run ./experiments/popdcnauto
package main

import (
	"context"
	"flag"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"strings"
)

func main() {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	err := run(ctx, os.Args[1:], os.Stdout, os.Stderr)
	if stop(); err != nil {
		fmt.Fprintln(os.Stderr, "popdcnauto:", err)
		os.Exit(1)
	}
}

func run(ctx context.Context, args []string, out, progress io.Writer) error {
	var b bench
	flags := flag.NewFlagSet("popdcnauto", flag.ExitOnError)
	maps := flags.String("maps", "grid:12x12,interoute,geant2012,dfn,garr201201", "maps, joined by commas")
	loads := flags.String("loads", "1/3,1,3", "multiples of the paper's request rate")
	alphas := flags.String("alphas", "steady,changing", "steady, changing or both")
	flags.IntVar(&b.chunks, "chunks", 2, "chunks per content in the comparison; the paper has 64")
	flags.IntVar(&b.searchChunks, "search-chunks", 2, "chunks per content in the search")
	flags.IntVar(&b.seeds, "seeds", 5, "seeds, from 1; the search uses the first")
	flags.IntVar(&b.workers, "workers", runtime.NumCPU(), "runs at once")
	flags.StringVar(&b.dir, "dir", "runs/popdcn-auto", "folder of the runs; those already there are not made again")
	if err := flags.Parse(args); err != nil {
		return err
	}
	if flags.NArg() > 0 || min(b.chunks, b.searchChunks, b.seeds, b.workers) < 1 {
		return fmt.Errorf("give flags only, and counts of 1 or more: see -help")
	}
	settings, err := crossSettings(strings.Split(*maps, ","), strings.Split(*loads, ","), strings.Split(*alphas, ","))
	if err != nil {
		return err
	}
	rows := make([]row, len(settings))
	for i, s := range settings {
		fmt.Fprintf(progress, "%d of %d: %s\n", i+1, len(settings), s)
		if rows[i], err = b.compare(ctx, s); err != nil {
			return fmt.Errorf("%s: %w", s, err)
		}
	}
	_, err = io.WriteString(out, tables(rows))
	return err
}
