package cmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"testbed/internal/input"
	"testbed/internal/textfile"
	"testbed/scenarios"
	"testbed/workload"
)

func (a *app) traceCommand() *cobra.Command {
	var sets []string
	var asJSON bool
	c := &cobra.Command{
		Use:   "trace FILE",
		Short: "Say what a trace holds, as a run would read it",
		Example: `  testbed trace access.log.gz
  testbed trace cluster52.zst --set workload.trace.sample=1% --json`,
		Args: exactly(1),
		RunE: func(c *cobra.Command, args []string) error {
			opt, err := traceOptions(args[0], sets)
			if err != nil {
				return err
			}
			summary, err := summariseTrace(c.Context(), args[0], opt)
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(a.stdout, summary)
			}
			return printTrace(a.stdout, args[0], &summary)
		},
	}
	c.Flags().StringArrayVar(&sets, "set", nil, "set a key under workload.trace, as `KEY=VALUE` (repeatable)")
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON, and nothing else")
	completeKeys(c, "set")
	return c
}

// traceOptions reads the keys as a scenario's, so that what works here works in a run.
func traceOptions(path string, sets []string) (workload.TraceOptions, error) {
	if _, err := os.Stat(path); err != nil {
		return workload.TraceOptions{}, textfile.Describe(path, err)
	}
	for _, set := range sets {
		if !strings.HasPrefix(set, "workload.trace") {
			return workload.TraceOptions{}, input.Errorf("--set %s: only keys under workload.trace apply here, "+
				"such as workload.trace.sample=1%%", set)
		}
	}
	sets = append(sets, "workload.trace.file="+strconv.Quote(path))
	s, err := scenarios.Load("line:1", scenarios.Options{Sets: sets})
	if err != nil {
		return workload.TraceOptions{}, err
	}
	return s.Workload.Trace.Options(), nil
}

func summariseTrace(ctx context.Context, path string, opt workload.TraceOptions) (workload.TraceSummary, error) {
	trace, err := workload.OpenTrace(path, opt)
	if err != nil {
		return workload.TraceSummary{}, err
	}
	defer trace.Close()
	for err == nil {
		_, err = trace.Next()
		if err == nil {
			err = ctx.Err()
		}
	}
	if !errors.Is(err, io.EOF) {
		return workload.TraceSummary{}, err
	}
	return trace.Summary(), nil
}

func printTrace(w io.Writer, path string, s *workload.TraceSummary) error {
	t := newTable(w)
	t.row("%s (%s)", path, s.Format)
	t.row("  requests\t%d", s.Requests)
	t.row("  contents\t%d (%.1f%% asked for only once)", s.Contents, 100*s.OneTimers)
	if s.Alpha != nil {
		t.row("  Zipf α\t%.2f", *s.Alpha)
	}
	bytes, span := "not given", "0s"
	if s.Bytes > 0 {
		bytes = fmt.Sprintf("%d (%d with each content once)", s.Bytes, s.UniqueBytes)
	}
	if s.Seconds > 0 {
		span = time.Duration(s.Seconds * float64(time.Second)).Round(time.Microsecond).String()
		span += fmt.Sprintf(" (%.4g requests a second)", float64(s.Requests)/s.Seconds)
	}
	t.row("  bytes\t%s", bytes)
	if s.TTLs > 0 {
		t.row("  TTLs\ton %d requests", s.TTLs)
	}
	t.row("  clients\t%d", s.Clients)
	t.row("  time\t%s", span)
	t.row("  skipped\t%d (%d broken)", s.Skipped, s.Broken)
	t.row("  sha256\t%s", s.SHA256)
	for _, note := range s.Notes {
		t.row("  note\t%s", note)
	}
	return t.Flush()
}
