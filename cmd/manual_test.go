package cmd

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"testbed/schemes"
)

var update = flag.Bool("update", false, "rewrite the manual's tables of commands and of schemes' parameters")

// checkGenerated compares the end of a reference page, after its marker, with what the code declares.
func checkGenerated(t *testing.T, name, want string) {
	t.Helper()
	const marker = "<!-- From the code: go test ./cmd -run Manual -update -->\n"
	path := "../docs/reference/" + name
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	prose, got, found := strings.Cut(strings.ReplaceAll(string(page), "\r\n", "\n"), marker)
	switch {
	case !found:
		t.Errorf("%s lacks the line %s", path, marker)
	case *update:
		if err := os.WriteFile(path, []byte(prose+marker+want), 0o644); err != nil {
			t.Fatal(err)
		}
	case got != want:
		t.Errorf("%s is out of date; run: go test ./cmd -run Manual -update", path)
	}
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

func (list options) rows() (text string) {
	for _, o := range list {
		meaning := strings.ReplaceAll(o.meaning, "<", `\<`)
		text += fmt.Sprintf("| `%s` | %s | %s |\n", o.name, strings.Join(o.owners, ", "), meaning)
	}
	return text
}

func TestManualListsEveryCommandAndFlag(t *testing.T) {
	text := "| command | does |\n|---|---|\n"
	var flags options
	for _, c := range newRoot().Commands() {
		if !c.IsAvailableCommand() {
			continue
		}
		text += fmt.Sprintf("| `%s` | %s |\n", strings.ReplaceAll(c.Use, "|", `\|`), c.Short)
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
	checkGenerated(t, "commands.md", text+"\n| flag | of | meaning |\n|---|---|---|\n"+flags.rows())
}

func TestManualListsEveryParameter(t *testing.T) {
	var params options
	for _, scheme := range append(schemes.Builtin(), schemes.External()) {
		for _, p := range scheme.Params {
			params.add(p.Name+"="+p.Default, p.Doc, scheme.Name)
		}
	}
	checkGenerated(t, "schemes.md", "| parameter and default | of | meaning |\n|---|---|---|\n"+params.rows())
}
