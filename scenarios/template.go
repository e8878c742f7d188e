package scenarios

import (
	"bytes"
	"fmt"
	"reflect"
	"strings"
)

// Template returns a commented scenario file that runs as it stands.
func Template() []byte {
	out := bytes.NewBufferString("# A testbed scenario. Run it with: testbed up FILE\n" +
		"# Only topology is needed: the other values are the defaults, and the keys\n" +
		"# behind a # are examples. Paths are relative to this file.\n")
	s := defaults()
	s.Topology.Map.Value = "abilene"
	s.writeTemplate(out, reflect.ValueOf(*s), "")
	return out.Bytes()
}

func (s *Scenario) writeTemplate(out *bytes.Buffer, section reflect.Value, indent string) {
	for _, k := range keysOf(section.Type()) {
		field, _ := k.in(section)
		if k.optional && !k.isSet(section) && k.example == "" && formOf(k.typ) != sectionForm {
			continue
		}
		if indent == "" {
			out.WriteString("\n")
		}
		doc := k.doc
		if k.typ == reflect.TypeFor[Topology]() {
			doc = keysOf(k.typ)[0].doc
		}
		fmt.Fprintf(out, "%s# %s\n", indent, doc)
		if k.choices != nil {
			fmt.Fprintf(out, "%s# One of: %s.\n", indent, strings.Join(k.choices, ", "))
		}
		switch {
		case k.example != "":
			fmt.Fprintf(out, "%s# %s: %s\n", indent, k.name, k.example)
		case formOf(k.typ) == sectionForm && k.typ != reflect.TypeFor[Topology]():
			fmt.Fprintf(out, "%s%s:\n", indent, k.name)
			s.writeTemplate(out, field, indent+"  ")
		default:
			fmt.Fprintf(out, "%s%s: %s\n", indent, k.name, flow(s.encode(field)))
		}
	}
}
