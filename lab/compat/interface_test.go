package compat

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

func TestReleasedExampleBuildsAndRuns(t *testing.T) {
	example, err := build(t.TempDir(), filepath.Join(releaseSource, "examples/secondchance/main.go"))
	must(t, err)
	output := example.run(t, "up", "line:3", "--runtime=virtual", "--scheme=second-chance", "--json", "--out", t.TempDir())
	var summary struct{ Hits int }
	must(t, json.Unmarshal([]byte(output), &summary))
	if summary.Hits == 0 {
		t.Error("its scheme cached nothing")
	}
}

var (
	commandLine = regexp.MustCompile(`(?m)^  ([a-z]+) {2,}[A-Z]`)
	flagLine    = regexp.MustCompile(`(?m)^ +(?:(-\w), )?(--[\w-]+)( \S+)?  `)
)

// With --help, a command parses its flags and does nothing else.
func TestReleasedFlagsAreAccepted(t *testing.T) {
	tried := 0
	var visit func(command ...string)
	visit = func(command ...string) {
		help := released.run(t, append(command, "--help")...)
		_, flags, _ := strings.Cut(help, "\nFlags:")
		for _, flag := range flagLine.FindAllStringSubmatch(flags, -1) {
			for _, name := range flag[1:3] {
				if name == "" {
					continue
				}
				tried++
				if _, err := current.try(releasedUse(t, command, name, flag[3] != "")...); err != nil {
					t.Error(err)
				}
			}
		}
		_, commands, _ := strings.Cut(strings.TrimSuffix(help, flags), "Commands:")
		for _, sub := range commandLine.FindAllStringSubmatch(commands, -1) {
			inner := append(slices.Clone(command), sub[1])
			if usage := "testbed " + strings.Join(inner, " "); !strings.Contains(current.run(t, append(inner, "--help")...), usage) {
				t.Errorf("%s is gone", usage)
			}
			visit(inner...)
		}
	}
	visit()
	const inRelease = 120
	if tried != inRelease {
		t.Errorf("found %d flags in the release's help, which has %d", tried, inRelease)
	}
}

// releasedUse returns a command line with the flag that the release accepts.
func releasedUse(t *testing.T, command []string, flag string, takesValue bool) []string {
	if !takesValue {
		return slices.Concat(command, []string{flag, "--help"})
	}
	for _, value := range []string{"1", "1s", "1Mbit"} {
		args := slices.Concat(command, []string{flag + "=" + value, "--help"})
		if _, err := released.try(args...); err == nil {
			return args
		}
	}
	t.Fatalf("found no value for %s %s", command, flag)
	return nil
}

func TestReleasedScenarioKeysRemain(t *testing.T) {
	now := schemaWords(t, current)
	before := schemaWords(t, released)
	for word := range before {
		if !now[word] {
			t.Errorf("the scenario has lost %s", word)
		}
	}
	if !before[".cache.policy=slru"] || !before[".events.at"] {
		t.Errorf("the release's schema was misread: %v", before)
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
