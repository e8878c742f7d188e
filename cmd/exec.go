package cmd

import (
	"context"
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"testbed/emulate"
)

func (a *app) execCommand() *cobra.Command {
	c := &cobra.Command{
		Use:   "exec NAME NODE [-- COMMAND...]",
		Short: "Run a command, or a shell, in a node",
		Long: `Run a command, or a shell, in a node, and exit with its status.

Inside, n<id> resolves to a node's address, IP routes follow the topology, and
NDN_CLIENT_TRANSPORT names the node's NFD socket.`,
		Example: `  testbed exec lab 0 -- ping -c 3 n5
  testbed exec lab 0`,
		Args: func(c *cobra.Command, args []string) error {
			if len(args) < 2 || args[1] == "--" {
				return fmt.Errorf("too few arguments: %s", c.UseLine())
			}
			return nil
		},
		ValidArgsFunction: func(c *cobra.Command, args []string, word string) ([]string, cobra.ShellCompDirective) {
			if len(args) >= 2 {
				return nil, cobra.ShellCompDirectiveDefault
			}
			return completeNetwork(1)(c, args, word)
		},
		DisableFlagsInUseLine: true,
		RunE: onNetwork(func(ctx context.Context, network *emulate.Live, args []string) error {
			command := emulate.Command{Args: args[1:]}
			if len(command.Args) > 0 && command.Args[0] == "--" {
				command.Args = command.Args[1:]
			}
			// Signals are the command's to answer.
			status, err := network.Exec(context.WithoutCancel(ctx), args[0], command)
			if err == nil && status != 0 {
				os.Exit(status) // no error of ours, so nothing is printed
			}
			return err
		}),
	}
	c.Flags().SetInterspersed(false) // flags after the node are the command's
	return c
}
