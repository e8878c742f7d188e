package cmd

import (
	"flag"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"testbed/internal/testenv"
	"testbed/results/table"
	"testbed/schemes"
)

var update = flag.Bool("update", false, "rewrite the manual's tables of commands and of schemes' parameters")

func checkGenerated(t *testing.T, page, want string) {
	t.Helper()
	testenv.CheckGenerated(t, "reference/"+page, "go test ./cmd -run Manual -update", want, *update)
}

// An option is a flag or a parameter. Its owners, which are commands or schemes, share one row.
type option struct {
	name, meaning string
	owners        []string
}

type options []option

func (list *options) add(name, meaning, owner string) {
	i := slices.IndexFunc(*list, func(o option) bool { return o.name == name && o.meaning == meaning })
	if i < 0 {
		i = len(*list)
		*list = append(*list, option{name: name, meaning: meaning})
	}
	(*list)[i].owners = append((*list)[i].owners, owner)
}

func (list options) markdown(kind string) string {
	t := table.New(kind, "of", "meaning")
	t.Markup = true
	for _, o := range list {
		t.Add("`"+o.name+"`", strings.Join(o.owners, ", "), strings.ReplaceAll(o.meaning, "<", `\<`))
	}
	return t.Markdown()
}

func TestManualListsEveryCommandAndFlag(t *testing.T) {
	commands := table.New("command", "does")
	commands.Markup = true
	var flags options
	for _, c := range newRoot().Commands() {
		if !c.IsAvailableCommand() {
			continue
		}
		commands.Add("`"+c.Use+"`", c.Short)
		c.LocalFlags().VisitAll(func(f *pflag.Flag) {
			name := "--" + f.Name
			if f.Shorthand != "" {
				name += ", -" + f.Shorthand
			}
			if _, usage := pflag.UnquoteUsage(f); !f.Hidden {
				flags.add(name, usage, c.Name())
			}
		})
	}
	slices.SortStableFunc(flags, func(a, b option) int { return strings.Compare(a.name, b.name) })
	checkGenerated(t, "commands.md", commands.Markdown()+"\n"+flags.markdown("flag"))
}

func TestManualListsEveryParameter(t *testing.T) {
	var params options
	for _, scheme := range append(schemes.Builtin(), schemes.External()) {
		for _, p := range scheme.Params {
			params.add(p.Name+"="+p.Default, p.Doc, scheme.Name)
		}
	}
	checkGenerated(t, "schemes.md", params.markdown("parameter and default"))
}
