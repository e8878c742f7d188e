package scenarios

import (
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/input"
	"testbed/units"
)

const repeatHint = "a scenario has one seed; testbed compare --repeat N runs N of them"

// keyHint looks for what an unknown key was meant to be: a key of this section,
// one that belongs in another, or what a YAML syntax mistake has left.
func keyHint(e entry, path string, keys []key) string {
	if e.value.kind == nullNode && strings.Contains(e.name, ":") {
		return "put a space after the colon"
	}
	if e.value.kind == nullNode && strings.IndexAny(e.name, "0123456789") == 0 {
		return "inside braces a comma starts a new key, so write decimals with a point"
	}
	if hint := hintByMeaning(join(path, e.name)); hint != "" {
		return hint
	}
	var elsewhere []string
	for _, full := range Keys() {
		if full == join(path, e.name) {
			return "in a file, indent each part of a dotted key under the one before"
		}
		if (full == e.name || strings.HasSuffix(full, "."+e.name)) && len(elsewhere) < 3 {
			elsewhere = append(elsewhere, strconv.Quote(full))
		}
	}
	if elsewhere != nil && !slices.Contains(names(keys), e.name+"s") {
		return "did you mean " + strings.Join(elsewhere, " or ") + "?"
	}
	return input.Hint(e.name, names(keys))
}

// hintByMeaning covers the keys that people expect and for which the key with
// the nearest spelling does something else.
func hintByMeaning(path string) string {
	switch path {
	case "seeds", "repeat", "repeats", "runs":
		return repeatHint
	case "requests", "workload.requests":
		return "the number of requests follows from duration and workload.rate; output.requests logs them"
	case "links.bandwidth", "links.capacity":
		return `did you mean "links.rate"?`
	case "links.latency":
		return `did you mean "links.delay"?`
	}
	return ""
}

// withKeyFor adds to the error about a value the key that takes such a value.
func withKeyFor(err error, path, text string) error {
	if err == nil {
		return nil
	}
	advice := map[[2]string]string{
		{"cache.size", units.KindSize}:       "cache.size counts chunks; for bytes, set cache.bytes",
		{"cache.fraction", units.KindSize}:   "for bytes per router, set cache.bytes",
		{"cache.size", units.KindFraction}:   "for a share of the catalogue, set cache.fraction",
		{"catalog.contents", units.KindSize}: "catalog.size sets a content's size",
		{"catalog.chunks", units.KindSize}:   "catalog.size sets a content's bytes, and catalog.chunk_size a chunk's",
		{"workload.rate", units.KindRate}:    "workload.rate is contents per second; links.rate sets the links' speed",
		{"links.rate", units.KindDuration}:   "links.delay sets the links' delay",
		{"links.delay", units.KindRate}:      "links.rate sets the links' speed",
		{"links.queue", units.KindSize}:      "give the time that the link takes to send so many bytes",
	}[[2]string{path, units.KindOf(text)}]
	if advice == "" {
		return err
	}
	return fmt.Errorf("%w; %s", err, advice)
}

// choiceHint ends the message about a word that is not among the choices. A
// word that another key takes, as cache.policy does lru, is no mistyping.
func choiceHint(word string, choices []string) string {
	var takers []string
	walkKeys(reflect.TypeFor[Scenario](), "", func(path string, k key) {
		if slices.Contains(k.choices, strings.ToLower(word)) && path != "cache.overrides[].policy" {
			takers = append(takers, path)
		}
	})
	if len(takers) == 1 && !strings.Contains(takers[0], "[]") && !strings.EqualFold(word, auto) {
		return fmt.Sprintf("it is a value of %s, as in --set %[1]s=%s; here, %s",
			takers[0], strings.ToLower(word), input.Choices(choices))
	}
	return input.Hint(word, choices)
}
