package cmd

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"testbed/emulate"
	"testbed/results"
	"testbed/scenarios"
	"testbed/sweep"
)

func (a *app) compareCommand() *cobra.Command {
	var flags runFlags
	var place sweepPlace
	spec := sweep.Spec{Table: a.schemes}
	c := &cobra.Command{
		Use:   "compare SCENARIO",
		Short: "Run schemes on the same requests, and print a table with confidence intervals",
		Long: `Run schemes x --vary values x seeds, with the same requests for every scheme, and
print means with 95% confidence intervals and paired differences from the first
scheme. After an interruption, the same command goes on from the last finished run.`,
		Example: `  testbed compare interoute --schemes lce,hr-symmetric,popdcn --runtime virtual --repeat 5
  testbed compare geant2012 --schemes hr-cluster:clusters=2,hr-cluster:clusters=6 --vary cache.size=64,256`,
		Args: exactly(1), ValidArgsFunction: completeScenario,
		RunE: func(c *cobra.Command, args []string) error {
			if spec.Scenario, spec.Sets = args[0], flags.settings(); flags.scheme != "" {
				spec.Schemes = append([]string{flags.scheme}, spec.Schemes...)
			}
			plan, err := sweep.NewPlan(spec)
			if err != nil {
				return err
			}
			opt, err := a.sweepOptionsAt(c.Context(), &place, plan.Runtime(), flags.out)
			if err != nil {
				return err
			}
			result, err := plan.Run(c.Context(), opt)
			err = errors.Join(err, place.leave())
			a.status.clear()
			if result == nil {
				return err
			}
			return errors.Join(err, a.printComparison(result, flags.json))
		},
	}
	flags.register(a, c)
	place.register(c)
	c.Flags().StringArrayVar(&spec.Schemes, "schemes", nil, "the schemes, as `a,b,c`; each may be NAME:key=value")
	c.Flags().StringArrayVar(&spec.Vary, "vary", nil, "try each value of a scenario key, as `KEY=v1,v2` (repeatable)")
	c.Flags().IntVar(&spec.Repeat, "repeat", 1, "seeds for each setting")
	completeFlag(c, "schemes", a.schemes.Names())
	completeKeys(c, "vary")
	return c
}

// sweepPlace is where a sweep's runs are made: here, or on a swarm.
type sweepPlace struct {
	onSwarm bool
	swarm   *emulate.Swarm // nil until sweepOptionsAt connects
}

func (p *sweepPlace) register(c *cobra.Command) {
	c.Flags().BoolVar(&p.onSwarm, "swarm", false, "send each run to a host of the Docker Swarm that your daemon manages")
}

// leave removes what the sweep made on the swarm.
func (p *sweepPlace) leave() error {
	if p.swarm == nil {
		return nil
	}
	return p.swarm.Close()
}

// sweepOptionsAt is sweepOptions for a place, which the caller then leaves.
func (a *app) sweepOptionsAt(ctx context.Context, place *sweepPlace, onRuntime, dir string) (opt sweep.Options, err error) {
	if opt = a.sweepOptions(onRuntime, dir); !place.onSwarm {
		return opt, nil
	}
	if place.swarm, err = emulate.ConnectSwarm(ctx, emulate.Options{Log: a.log}); err != nil {
		return opt, err
	}
	opt.Workers, opt.Apart, opt.Fatal = place.swarm.Room(onRuntime), true, emulate.ErrNoSwarm
	opt.Check = func(ctx context.Context, s *scenarios.Scenario) error { return place.swarm.Check(ctx, s, a.options()) }
	opt.Run = a.inRunDir(place.swarm.Run)
	return opt, nil
}

// inRunDir gives each run of a sweep its own folder.
func (a *app) inRunDir(run runner) func(context.Context, *scenarios.Scenario) (*results.Run, error) {
	return func(ctx context.Context, s *scenarios.Scenario) (*results.Run, error) {
		opt := a.options()
		opt.Dir = sweep.RunDir(ctx)
		return run(ctx, s, opt)
	}
}

// sweepOptions runs virtual scenarios on every core, and kernel ones one at a time.
func (a *app) sweepOptions(onRuntime, dir string) sweep.Options {
	opt := sweep.Options{
		Version: version(), Dir: dir, Workers: 1, Progress: a.showSweep,
		Check: func(ctx context.Context, s *scenarios.Scenario) error { return emulate.Check(ctx, s, a.options()) },
		Run:   a.inRunDir(emulate.Run),
	}
	if onRuntime == "virtual" {
		opt.Workers = runtime.GOMAXPROCS(0)
	}
	return opt
}

func (a *app) showSweep(p sweep.Progress) {
	if p.Err != nil {
		a.log.Errorf("%s failed: %v", p.Ended, p.Err)
	}
	text := fmt.Sprintf("%d of %d runs", p.Done, p.Total)
	if p.Resumed > 0 {
		text += fmt.Sprintf(" (%d from before)", p.Resumed)
	}
	if p.Left > 0 {
		text += fmt.Sprintf(", %s left", p.Left.Round(time.Second))
	}
	a.status.show(float64(p.Done)/float64(max(1, p.Total)), text+"  "+strings.Join(p.Running, "; "))
}

func (a *app) printComparison(result *sweep.Result, asJSON bool) (err error) {
	if asJSON {
		err = printJSON(a.stdout, result.Comparison)
	} else {
		err = result.Comparison.WriteTable(a.stdout)
	}
	a.log.Infof("report: %s", filepath.Join(result.Dir, "report.html"))
	return err
}
