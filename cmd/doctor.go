package cmd

import (
	"errors"
	"slices"

	"github.com/spf13/cobra"

	"testbed/emulate"
)

func (a *app) doctorCommand() *cobra.Command {
	var asJSON bool
	c := &cobra.Command{
		Use:     "doctor",
		Short:   "Say what this host can do, and how to mend what it cannot",
		Example: "  testbed doctor",
		Args:    exactly(0),
		RunE: func(c *cobra.Command, _ []string) (err error) {
			findings := emulate.Examine(c.Context())
			if slices.ContainsFunc(findings, func(f emulate.Finding) bool { return f.Needed && !f.OK }) {
				err = errors.New("this host cannot run kernel networks yet; --runtime virtual works")
			}
			if asJSON {
				return errors.Join(printJSON(a.stdout, findings), err)
			}
			t := newTable(a.stdout)
			for _, f := range findings {
				t.row("%s\t%s\t%s", map[bool]string{true: "yes", false: "no"}[f.OK], f.Subject, f.Detail)
				if f.Remedy != "" {
					t.row("\t\tremedy: %s", f.Remedy)
				}
			}
			return errors.Join(t.Flush(), err)
		},
	}
	c.Flags().BoolVar(&asJSON, "json", false, "print JSON, and nothing else")
	return c
}
