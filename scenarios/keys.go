package scenarios

import (
	"encoding"
	"reflect"
	"slices"
	"strings"

	"testbed/node/policy"
)

// key is one field's declaration, read from its tags.
type key struct {
	name     string
	index    []int
	typ      reflect.Type
	optional bool // left out of the output when unset
	required bool
	short    bool

	alternative *alternative // nil unless the key is in a OneOf

	defaultText, example, doc string
	choices                   []string
	lowerBound, upperBound    string
}

// keysOf lists a struct's keys, with those of embedded structs in their place.
func keysOf(t reflect.Type) []key {
	var keys []key
	for _, field := range reflect.VisibleFields(t) {
		flags := strings.Split(field.Tag.Get("key"), ",")
		if field.Anonymous || flags[0] == "-" {
			continue
		}
		if oneOf, ok := reflect.Zero(field.Type).Interface().(exclusive); ok {
			keys = append(keys, exclusiveKeys(field, oneOf.alternatives())...)
			continue
		}
		k := key{
			index: field.Index, typ: field.Type,
			required: slices.Contains(flags, "required"), short: slices.Contains(flags, "short"),
			defaultText: field.Tag.Get("default"), example: field.Tag.Get("example"), doc: field.Tag.Get("doc"),
		}
		k.name, _, k.optional = strings.Cut(field.Tag.Get("json"), ",")
		k.lowerBound, k.upperBound, _ = strings.Cut(field.Tag.Get("range"), "..")
		if choices := field.Tag.Get("choices"); choices != "" {
			k.choices = strings.Split(choices, ",")
		}
		if slices.Contains(flags, "policy") {
			k.choices = policy.Names()
		}
		keys = append(keys, k)
	}
	return keys
}

// in returns the key's value in a section, to be read. It reports false if another key excludes it there.
func (k key) in(section reflect.Value) (field reflect.Value, held bool) {
	if k.alternative == nil {
		return section.FieldByIndex(k.index), true
	}
	_, field, held = k.alternative.copyFrom(section)
	return field, held
}

// isSet reports whether a section has a value for the key that an optional key would not leave out.
func (k key) isSet(section reflect.Value) bool {
	field, held := k.in(section)
	switch field.Kind() {
	case reflect.Slice, reflect.Map:
		return field.Len() > 0
	default:
		return !field.IsZero() || held && k.alternative != nil
	}
}

// form is how a type is spelled in a file.
type form int

const (
	scalarForm   form = iota
	sectionForm       // a mapping with declared keys
	sectionsForm      // a list of those
	wordsForm         // a word or a list of words
	delayForm
	schemesForm
	expectForm
)

func formOf(t reflect.Type) form {
	switch t {
	case reflect.TypeFor[Delay]():
		return delayForm
	case reflect.TypeFor[map[string]map[string]string]():
		return schemesForm
	case reflect.TypeFor[[]Expectation]():
		return expectForm
	case reflect.TypeFor[[]string]():
		return wordsForm
	}
	if reflect.PointerTo(t).Implements(reflect.TypeFor[encoding.TextUnmarshaler]()) {
		return scalarForm
	}
	switch t.Kind() {
	case reflect.Struct:
		return sectionForm
	case reflect.Slice:
		return sectionsForm
	}
	return scalarForm
}

func join(path, name string) string {
	if path == "" {
		return name
	}
	return path + "." + name
}

// walkKeys visits every key under t. The items of a list are named list[].
func walkKeys(t reflect.Type, path string, visit func(path string, k key)) {
	for _, k := range keysOf(t) {
		inner := join(path, k.name)
		visit(inner, k)
		switch formOf(k.typ) {
		case sectionForm:
			walkKeys(k.typ, inner, visit)
		case sectionsForm:
			walkKeys(k.typ.Elem(), inner+"[]", visit)
		}
	}
}

// Keys lists the dotted keys of a scenario, short of list items and the
// schemes' parameters.
func Keys() []string {
	var paths []string
	walkKeys(reflect.TypeFor[Scenario](), "", func(path string, _ key) {
		if !strings.Contains(path, "[]") {
			paths = append(paths, path)
		}
	})
	return paths
}

// defaults returns the scenario that the default tags describe.
func defaults() *Scenario {
	s := &Scenario{Origins: map[string]Origin{}}
	fillDefaults(reflect.ValueOf(s).Elem(), everyKey)
	return s
}

func everyKey(key) bool { return true }

// fillDefaults gives some keys of a section their defaults.
func fillDefaults(section reflect.Value, which func(key) bool) {
	for _, k := range keysOf(section.Type()) {
		field, _ := k.in(section)
		switch {
		case !which(k):
		case formOf(k.typ) == sectionForm:
			fillDefaults(field, everyKey)
		case k.defaultText != "":
			if err := k.set(field, k.defaultText); err != nil {
				panic("scenarios: the default tag of " + k.name + ": " + err.Error())
			}
			if k.alternative != nil {
				k.alternative.slot(section).Set(field)
			}
		}
	}
}
