package cmd

import (
	"cmp"
	"fmt"
	"io"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
)

func (a *app) manCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "man",
		Short:   "Print the help of every command as one man page",
		Example: "  testbed man | man -l -",
		Args:    exactly(0),
		RunE: func(c *cobra.Command, _ []string) error {
			_, err := io.WriteString(a.stdout, manPage(c.Root()))
			return err
		},
	}
}

const manEnding = `.SH EXIT STATUS
0 on success, 1 if a run failed or missed an expectation, 2 for bad input, and 130 after an interruption.
.SH FILES
.TP
.I runs/
The result folders, under the working folder, unless \-\-out names another.
.TP
.I /usr/share/doc/testbed/
The manual and the examples, if testbed came as a package. Start with README.md.
`

func manPage(root *cobra.Command) string {
	page := &strings.Builder{}
	fmt.Fprintf(page, ".TH TESTBED 1 \"\" \"testbed %s\"\n.nh\n.ad l\n.SH NAME\ntestbed \\- %s\n", release,
		roff(root.Short))
	page.WriteString(".SH SYNOPSIS\n.B testbed\n.I command\n.RI [ arguments \"] [\" flags ]\n.SH OPTIONS\n" +
		"Every command takes these, and \\-\\-help.\n")
	writeManFlags(page, root.PersistentFlags())
	page.WriteString(".SH COMMANDS\n")
	for _, c := range root.Commands() {
		if !c.IsAvailableCommand() {
			continue
		}
		description := strings.ReplaceAll(roff(strings.TrimSpace(cmp.Or(c.Long, c.Short+"."))), "\n\n", "\n.PP\n")
		fmt.Fprintf(page, ".SS %s\n%s\n", roff(c.UseLine()), description)
		writeManFlags(page, c.LocalFlags())
		fmt.Fprintf(page, ".PP\n.EX\n%s\n.EE\n", roff(c.Example))
	}
	return page.String() + manEnding
}

func writeManFlags(page *strings.Builder, flags *pflag.FlagSet) {
	flags.VisitAll(func(flag *pflag.Flag) {
		if flag.Hidden || flag.Name == "help" {
			return
		}
		names := "--" + flag.Name
		if flag.Shorthand != "" {
			names = "-" + flag.Shorthand + ", " + names
		}
		value, usage := pflag.UnquoteUsage(flag)
		fmt.Fprintf(page, ".TP\n\\fB%s\\fR \\fI%s\\fR\n%s\n", roff(names), roff(value), roff(usage))
	})
}

// roff keeps text from being read as markup, and its hyphens and quotes fit to be pasted.
func roff(text string) string {
	text = strings.NewReplacer(
		`\`, `\e`, "-", `\-`, "'", `\(aq`, "`", `\(ga`, `"`, `\(dq`, "\n.", "\n\\&.",
	).Replace(text)
	if strings.HasPrefix(text, ".") {
		return `\&` + text
	}
	return text
}
