package compat

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"testbed/scenarios"
	"testbed/schemes"
)

var (
	commandLine = regexp.MustCompile(`(?m)^  ([a-z]+) {2,}[A-Z]`)
	flagLine    = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)( \S+)?  `)
)

// With --help, a command parses its flags and does nothing else.
func TestReleasedFlagsAreAccepted(t *testing.T) {
	tried := 0
	var visit func(command ...string)
	visit = func(command ...string) {
		help := latest.program().run(t, append(command, "--help")...)
		_, flags, _ := strings.Cut(help, "\nFlags:")
		for _, flag := range flagLine.FindAllStringSubmatch(flags, -1) {
			for _, name := range flag[1:3] {
				if name == "" {
					continue
				}
				tried++
				if _, err := current.try("", releasedUse(t, command, name, flag[3] != "")...); err != nil {
					t.Error(err)
				}
			}
		}
		_, commands, _ := strings.Cut(strings.TrimSuffix(help, flags), "Commands:")
		for _, sub := range commandLine.FindAllStringSubmatch(commands, -1) {
			inner := append(slices.Clone(command), sub[1])
			usage := "testbed " + strings.Join(inner, " ")
			if !strings.Contains(current.run(t, append(inner, "--help")...), usage) {
				t.Errorf("%s is gone", usage)
			}
			visit(inner...)
		}
	}
	visit()
	const inRelease = 175
	if tried != inRelease {
		t.Errorf("found %d flags in the release's help, which has %d", tried, inRelease)
	}
}

// releasedUse returns a command line with the flag that the release accepts.
func releasedUse(t *testing.T, command []string, flag string, takesValue bool) []string {
	if !takesValue {
		return slices.Concat(command, []string{flag, "--help"})
	}
	for _, value := range []string{"1", "1s", "1Mbit", "1/2", "a=b"} {
		args := slices.Concat(command, []string{flag + "=" + value, "--help"})
		if _, err := latest.program().try("", args...); err == nil {
			return args
		}
	}
	t.Fatalf("found no value for %s %s", command, flag)
	return nil
}

func TestReleasedScenarioKeysRemain(t *testing.T) {
	now := schemaWords(t, current)
	before := schemaWords(t, latest.program())
	for word := range before {
		// The changelog gives the upgrade step for popdcn-auto's edition.
		if !now[word] && !strings.HasSuffix(word, ".edition") {
			t.Errorf("the scenario has lost %s", word)
		}
	}
	if !before[".cache.policy=slru"] || !before[".events.at"] {
		t.Errorf("the release's schema was misread: %v", before)
	}
}

func TestTheManualsScenariosLoad(t *testing.T) {
	t.Chdir(t.TempDir())
	write(t, "", "access.log.gz") // one of them names it
	blocks := slices.DeleteFunc(manualBlocks(t, "yaml"), func(block string) bool {
		return strings.HasPrefix(block, "jobs:") // GitHub's, and no scenario
	})
	if len(blocks) == 0 {
		t.Error("found no scenario in the manual")
	}
	for _, block := range blocks {
		write(t, block, "block.yaml")
		opt := scenarios.Options{Schemes: schemes.Builtin(), Sets: []string{"topology.source=abilene"}}
		if strings.HasPrefix(block, "forwarder:") {
			opt.Scheme = "lce"
		}
		if _, err := scenarios.Load("block.yaml", opt); err != nil {
			t.Errorf("%v, in:\n%s", err, block)
		}
	}
}

// schemaWords lists each key of a program's JSON Schema, and each key=choice.
func schemaWords(t *testing.T, p program) map[string]bool {
	type schema struct {
		Properties   map[string]*schema
		Items        *schema
		AnyOf, OneOf []*schema
		Enum         []json.RawMessage
	}
	words := map[string]bool{}
	var visit func(path string, s *schema)
	visit = func(path string, s *schema) {
		if s == nil {
			return
		}
		words[path] = true
		for _, choice := range s.Enum {
			words[fmt.Sprintf("%s=%s", path, strings.Trim(string(choice), `"`))] = true
		}
		for name, inner := range s.Properties {
			visit(path+"."+name, inner)
		}
		for _, other := range slices.Concat(s.AnyOf, s.OneOf, []*schema{s.Items}) {
			visit(path, other)
		}
	}
	var root schema
	must(t, json.Unmarshal([]byte(p.run(t, "init", "--schema")), &root))
	visit("", &root)
	return words
}
