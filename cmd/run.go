package cmd

import (
	"context"

	"github.com/spf13/cobra"

	"testbed/emulate"
	"testbed/scenarios"
)

func (a *app) runCommand() *cobra.Command {
	var flags runFlags
	c := &cobra.Command{
		Use:   "run NAME",
		Short: "Run the workload on a network that is up",
		Long: `Run the workload on a network that is up, and print and save the results.

The flags apply over the scenario that the network was started with, for this run
alone. A run starts with empty caches, and leaves them full for inspect and fetch.`,
		Example: `  testbed run lab
  testbed run lab --scheme hr-symmetric --duration 10s --set workload.alpha=0.8`,
		Args: exactly(1), ValidArgsFunction: completeNetwork(0),
		RunE: onNetwork(func(ctx context.Context, network *emulate.Live, _ []string) error {
			s, err := network.Scenario(scenarios.Options{
				Sets: flags.settings(), Scheme: flags.scheme, Schemes: a.schemes,
			})
			if err != nil {
				return err
			}
			return a.runAndSave(ctx, s, &flags, network.Run)
		}),
	}
	flags.register(a, c)
	return c
}
