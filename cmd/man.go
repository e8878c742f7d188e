package cmd

import (
	"cmp"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"
)

func (a *app) manCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "man",
		Short:   "Print the help of every command as one man page",
		Example: "  testbed man | man -l -",
		Args:    exactly(0),
		RunE: func(c *cobra.Command, _ []string) error {
			return writeManPage(a.stdout, c.Root())
		},
	}
}

const manEnding = `

# EXIT STATUS
0 on success, 1 if a run failed or missed an expectation, 2 for bad input, and 130 after an interruption.

# FILES
Results go to a folder in *runs/*, unless --out names another. If testbed came as a
package, the manual and the examples are in */usr/share/doc/testbed/*; start with README.md.`

// writeManPage joins the pages that cobra makes, one for each command, into one.
func writeManPage(w io.Writer, root *cobra.Command) error {
	page, err := manPage(root, "testbed COMMAND", manEnding)
	for _, c := range root.Commands() {
		if c.IsAvailableCommand() && err == nil {
			var own string
			own, err = manPage(c, c.UseLine(), "")
			_, sections, _ := strings.Cut(own, ".SH SYNOPSIS")
			page += ".SH TESTBED " + strings.ToUpper(c.Name()) + strings.ReplaceAll(sections, "\n.SH ", "\n.SS ")
		}
	}
	if err == nil {
		_, err = io.WriteString(w, page)
	}
	return err
}

// manPage renders a bare copy of a command, so that no section repeats the flags that all
// have. Its own are shown as --help shows them, since cobra would leave out their values' names.
func manPage(c *cobra.Command, use, ending string) (string, error) {
	const width = 72
	escape := strings.NewReplacer("<", `\<`, "*", `\*`, "_", `\_`) // cobra reads the text as Markdown
	text := escape.Replace(cmp.Or(c.Long, c.Short))
	if c.HasAvailableLocalFlags() {
		text += "\n\n# OPTIONS\n```\n" + c.LocalFlags().FlagUsagesWrapped(width) + "```"
	}
	alone := &cobra.Command{Use: use, Short: c.Short, Long: text + ending, Example: c.Example, DisableAutoGenTag: true}
	alone.Flags().Bool("help", false, "")
	_ = alone.Flags().MarkHidden("help") // the flag exists
	var page strings.Builder
	err := doc.GenMan(alone, &doc.GenManHeader{Source: "testbed " + release}, &page)
	return page.String(), err
}
