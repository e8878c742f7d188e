package cmd

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"testbed/internal/input"
	"testbed/internal/outdir"
	"testbed/reproduce"
	"testbed/results/report"
	"testbed/sweep"
)

func (a *app) reportCommand() *cobra.Command {
	var flags reportFlags
	c := &cobra.Command{
		Use:   "report DIR",
		Short: "Draw the report and the figures again from saved results, or join a sweep's shards",
		Example: `  testbed report runs/20260101-120000-interoute
  testbed report runs/20260101-120000-interoute --style paper --label popdcn=PopDCN`,
		Args: exactly(1),
		RunE: func(c *cobra.Command, args []string) error {
			if err := flags.check(c); err != nil {
				return err
			}
			dir := args[0]
			unlock, err := lockResults(dir)
			if err != nil {
				return err
			}
			defer unlock()
			paper := func() error {
				if flags.style != paperStyle {
					return nil
				}
				return a.writePaper(dir, flags.paper)
			}
			switch {
			case sweep.Sharded(dir):
				return a.joinShards(c.Context(), dir, paper)
			case flags.style == paperStyle:
				return paper()
			}
			path, err := report.Write(dir)
			if err != nil {
				return err
			}
			_, err = fmt.Fprintln(a.stdout, path)
			return err
		},
	}
	f := c.Flags()
	f.StringVar(&flags.style, "style", screenStyle,
		"screen draws report.html; paper draws figures and tables for a journal, in DIR/paper")
	f.StringArrayVar(&flags.paper.Labels, "label", nil,
		"`OLD=NEW` renames a scheme, the scenario, a varied key or value, or a metric in a paper (repeatable)")
	f.StringVar(&flags.width, "width", "3.3in", "of a paper's column, in in, cm, mm or pt")
	f.StringSliceVar(&flags.paper.Log, "log", nil,
		"`names` of a paper's figures, or its varied key, that get a logarithmic axis")
	f.StringSliceVar(&flags.paper.Linear, "linear", nil,
		"`names` of a paper's figures, or its varied key, that get a linear axis")
	completeFlag(c, "style", []string{screenStyle, paperStyle})
	return c
}

// lockResults makes no folder: where there is none, opening the results says so.
func lockResults(dir string) (unlock func(), err error) {
	if info, _ := os.Stat(dir); info == nil || !info.IsDir() {
		return func() {}, nil
	}
	unlock, err = sweep.LockToReport(dir)
	if errors.Is(err, outdir.ErrBusy) {
		return nil, input.Errorf("%w %s; wait for it", outdir.ErrBusy, dir)
	}
	return unlock, err
}

const (
	screenStyle = "screen"
	paperStyle  = "paper"
)

type reportFlags struct {
	style, width string
	paper        report.PaperOptions
}

// check also reads the width.
func (f *reportFlags) check(c *cobra.Command) error {
	if f.style != screenStyle && f.style != paperStyle {
		return input.Errorf("unknown --style %q; %s", f.style, input.Hint(f.style, []string{screenStyle, paperStyle}))
	}
	for _, name := range []string{"label", "width", "log", "linear"} {
		if c.Flags().Changed(name) && f.style != paperStyle {
			return input.Errorf("--%s is for a paper's figures; add --style paper", name)
		}
	}
	const texPoint = 72 / 72.27
	for unit, points := range map[string]float64{"in": 72, "cm": 72 / 2.54, "mm": 72 / 25.4, "pt": texPoint} {
		digits, found := strings.CutSuffix(f.width, unit)
		if length, err := strconv.ParseFloat(strings.TrimSpace(digits), 64); found && err == nil && length > 0 {
			f.paper.Width = length * points
			return nil
		}
	}
	return input.Errorf("--width %q is not a length; write it as 3.5in, 8.5cm, 85mm or 252pt", f.width)
}

func (a *app) writePaper(dir string, opt report.PaperOptions) error {
	folder, advice, err := report.WritePaper(dir, opt)
	if err != nil {
		return err
	}
	for _, line := range advice {
		a.log.Warnf("warning: %s", line)
	}
	_, err = fmt.Fprintln(a.stdout, folder)
	return err
}

// joinShards prints what the sweep's command would have, had it made all the runs.
// Once the results are saved, it calls then.
func (a *app) joinShards(ctx context.Context, dir string, then func() error) error {
	joined, err := sweep.Join(dir)
	if err != nil {
		return err
	}
	if result, err := reproduce.Join(ctx, joined, a.schemes); result != nil {
		return errors.Join(err, a.printReproduction(result, false), then())
	} else if err != nil {
		return err
	}
	joined.Report = report.Write
	result, err := joined.Comparison()
	if result == nil {
		return err
	}
	return errors.Join(err, a.printComparison(result, false), then())
}
