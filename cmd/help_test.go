package cmd

import (
	"io"
	"regexp"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"testbed/schemes"
)

func newRoot() *cobra.Command {
	return (&app{schemes: schemes.Builtin(), stdout: io.Discard}).rootCommand()
}

// checkExample parses an example's words, without running it.
func checkExample(t *testing.T, example string) (path string) {
	words := regexp.MustCompile(`'[^']*'|"[^"]*"|\S+`).FindAllString(example, -1)[1:]
	c, args, err := newRoot().Find(words)
	if err == nil {
		err = c.ParseFlags(args)
	}
	if err == nil {
		err = c.ValidateArgs(c.Flags().Args())
	}
	if err != nil {
		t.Errorf("%s: %v", example, err)
	}
	return c.CommandPath()
}

func TestEveryCommandsHelpHasAnExampleThatParses(t *testing.T) {
	for commands := []*cobra.Command{newRoot()}; len(commands) > 0; commands = commands[1:] {
		c, shown := commands[0], false
		commands = append(commands, c.Commands()...)
		examples := strings.ReplaceAll(c.Example, "\\\n", " ")
		for _, example := range regexp.MustCompile(`\btestbed [^\n|>)#&]*`).FindAllString(examples, -1) {
			shown = strings.HasPrefix(checkExample(t, example), c.CommandPath()) || shown
		}
		if !shown {
			t.Errorf("%s has no example of itself", c.CommandPath())
		}
	}
}
