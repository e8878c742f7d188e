package scenarios

import (
	"slices"
	"strings"
)

// expect reads conditions by field. A field may be dotted or nested, and may
// have a list of conditions.
func (d decoder) expect(n *yamlNode, path string) error {
	if n.kind == scalarNode || n.kind == listNode {
		return d.mismatch(n, path, `conditions by field, as in {hit_rate: ">= 0.4"}`)
	}
	if len(n.entries) == 0 {
		d.scenario.Expect = nil
		d.forget(path)
	}
	return d.conditions(n, "")
}

func (d decoder) conditions(n *yamlNode, parent string) error {
	for _, e := range n.entries {
		field := join(parent, e.name)
		var err error
		switch {
		case strings.Count(field, ".") > maxNesting:
			err = d.tooDeep(e.line)
		case e.value.kind == mappingNode:
			err = d.conditions(e.value, field)
		default:
			err = d.conditionsOn(field, e)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (d decoder) conditionsOn(field string, e entry) error {
	s, path := d.scenario, "expect."+field
	if s.given(path) {
		s.Expect = slices.DeleteFunc(s.Expect, func(old Expectation) bool { return old.Field == field })
	}
	d.record(path, e.line)
	items := e.value.items
	if e.value.kind == scalarNode || e.value.kind == nullNode && d.isFile {
		items = []*yamlNode{e.value}
	}
	if field == "warnings" && e.value.kind == listNode && len(items) == 0 { // as summary.json spells none
		items = []*yamlNode{scalar("0")}
	}
	for _, item := range items {
		text := strings.TrimSpace(item.text)
		value := strings.TrimLeft(text, "<>=!")
		op := text[:len(text)-len(value)]
		if op == "" || op == "=" {
			op = "=="
		}
		value = strings.TrimSpace(value)
		if value == "" || !slices.Contains([]string{"==", "!=", "<", "<=", ">", ">="}, op) {
			return d.mismatch(item, path, `a value, or one of == != < <= > >= and a value, as in ">= 0.4"`)
		}
		s.Expect = append(s.Expect, Expectation{field, op, value})
	}
	return nil
}
