package cmd

import (
	"errors"

	"github.com/spf13/cobra"

	"testbed/emulate"
)

func (a *app) downCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "down NAME",
		Short:   "Take a network down, with all that runs in it, or clear a dead one",
		Example: "  testbed down lab",
		Args:    exactly(1), ValidArgsFunction: completeNetwork(0),
		RunE: func(c *cobra.Command, args []string) error {
			found, err := emulate.Down(c.Context(), args[0])
			if err == nil && found {
				a.log.Infof("%s is down", args[0])
			} else if err == nil {
				a.log.Infof("no network is named %s; testbed ps lists yours", args[0])
			}
			removed, failure := emulate.Sweep(c.Context())
			if removed > 0 {
				a.log.Infof("removed %d containers that a killed run had left", removed)
			}
			return errors.Join(err, failure)
		},
	}
}
