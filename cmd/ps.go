package cmd

import (
	"cmp"
	"time"

	"github.com/spf13/cobra"

	"testbed/emulate"
)

func (a *app) psCommand() *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:     "ps",
		Short:   "List your networks that are up, or have died",
		Example: "  testbed ps",
		Args:    exactly(0), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(c *cobra.Command, _ []string) error {
			networks, err := emulate.List(c.Context())
			if err != nil {
				return err
			}
			if asJSON {
				return printJSON(a.stdout, networks)
			}
			t := newTable(a.stdout)
			t.row("NAME\tSTATE\tSCENARIO\tSCHEME\tRUNTIME\tNODES\tLINKS\tSTARTED\tMETRICS")
			for _, n := range networks {
				t.row("%s\t%s\t%s\t%s\t%s\t%d\t%d\t%s\t%s",
					n.Name, n.State, cell(n.Scenario), cmp.Or(n.Scheme, "-"), n.Runtime,
					n.Nodes, n.Links, n.Started.Local().Format(time.DateTime), cmp.Or(n.Metrics, "-"))
			}
			for _, n := range networks {
				if n.Problem != "" {
					t.row("%s: %s", n.Name, n.Problem)
				}
			}
			return t.Flush()
		},
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON, and nothing else")
	return c
}
