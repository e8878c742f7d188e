package cmd

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"testbed/emulate"
	"testbed/internal/input"
)

func (a *app) downCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "down [NAME]",
		Short: "Take a network down, with all that runs in it, or clear a dead one",
		Long: `Take a network down, with all that runs in it, or clear a dead one.

With or without a name, it also removes the containers that killed runs have left.`,
		Example: "  testbed down lab",
		Args:    cobra.MaximumNArgs(1), ValidArgsFunction: completeNetwork(0),
		RunE: func(c *cobra.Command, args []string) error {
			err := a.takeDown(c.Context(), args)
			removed, failure := emulate.RemoveLeftovers(c.Context())
			if removed > 0 {
				a.log.Infof("removed %d containers that a killed run had left", removed)
			}
			return errors.Join(err, failure)
		},
	}
}

func (a *app) takeDown(ctx context.Context, args []string) error {
	if len(args) == 0 {
		if names, _ := emulate.Names(); len(names) > 0 {
			return input.Errorf("name the network to take down: %s", strings.Join(names, ", "))
		}
		a.log.Info("no network is up")
		return nil
	}
	found, err := emulate.Down(ctx, args[0])
	if err == nil && found {
		a.log.Infof("%s is down", args[0])
	} else if err == nil {
		a.log.Infof("no network is named %s; testbed ps lists yours", args[0])
	}
	return err
}
