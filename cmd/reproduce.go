package cmd

import (
	"strings"

	"github.com/spf13/cobra"

	"testbed/internal/input"
	"testbed/reproduce"
	"testbed/scenarios/runtimes"
)

func (a *app) reproduceCommand() *cobra.Command {
	var flags sweepFlags
	spec := reproduce.Spec{Table: a.schemes}
	c := &cobra.Command{
		Use:   "reproduce PAPER...",
		Short: "Run a paper's experiments, redraw its figures, and judge its claims",
		Long: `Run a paper's experiments in virtual time, redraw its figures, and print each claim
beside our figure, with a verdict and the rule that gave it. Those verdicts are
provisional; --judge gives firm ones. After an interruption, the same command goes
on from the last finished run.

PAPER is ` + strings.Join(reproduce.Names(), ", ") + ` or all.`,
		Example: `  testbed reproduce saino-2013
  testbed reproduce all --judge 1 --maps ~/maps
  testbed reproduce yoshida-2024 --runtime netns`,
		ValidArgs: append(reproduce.Names(), "all"), Args: cobra.ArbitraryArgs,
		RunE: func(c *cobra.Command, args []string) error {
			if c.Flags().Changed("repeat") && spec.Repeat < 1 {
				return input.Errorf("--repeat %d: it must be at least 1", spec.Repeat)
			}
			if c.Flags().Changed("judge") && spec.Effort < 1 {
				return input.Errorf("--judge %d: the effort must be at least 1", spec.Effort)
			}
			spec.Papers, spec.Sets = args, flags.settings()
			plan, err := reproduce.NewPlan(c.Context(), spec)
			if err != nil {
				return err
			}
			return runSweep(c.Context(), a, &flags, plan, a.printReproduction)
		},
	}
	f := c.Flags()
	f.BoolVar(&spec.Full, "full", false, "use the paper's own size where a machine can; this takes hours")
	f.IntVar(&spec.Effort, "judge", 0,
		"judge on five seeds, each open choice and several sizes, with an `effort` from 1 to 3; "+
			"2 takes three CPU-hours in all, and each step goes to sizes ten times as large")
	f.StringVar(&spec.Runtime, "runtime", runtimes.Virtual,
		"with netns, docker or swarm, run one light setting there, beside the same in virtual")
	f.IntVar(&spec.Repeat, "repeat", 0, "seeds for each setting (default 1 or 2, by paper; 5 with --judge)")
	f.StringVar(&spec.Maps, "maps", "", "`folder` of maps that are not built in; without it they are skipped")
	f.StringVar(&flags.seed, "seed", "", "the first seed, a `number`")
	f.StringArrayVar(&flags.sets, "set", nil, "set a scenario key in every run, as `KEY=VALUE` (repeatable)")
	f.StringVar(&flags.out, "out", "", "result `folder` (default runs/<time>-<paper>)")
	f.BoolVar(&flags.json, "json", false, "print the results as JSON, and nothing else")
	completeFlag(c, "runtime", runtimes.Names())
	completeKeys(c, "set")
	flags.registerSpread(c)
	return c
}

func (a *app) printReproduction(result *reproduce.Result, asJSON bool) (err error) {
	if asJSON {
		err = printJSON(a.stdout, result)
	} else {
		err = result.WriteText(a.stdout)
	}
	a.nameReport(result.Report)
	return err
}
