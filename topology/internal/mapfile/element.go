package mapfile

import (
	"encoding/xml"
	"strings"
)

// element is a value of XML, GML, JSON or YAML: text, or a list of other elements.
type element struct {
	name, text string
	line       int
	attrs      []xml.Attr
	children   []*element
}

// child returns the first child with one of the names, or nil. Like value, it
// may be called on nil.
func (e *element) child(names ...string) *element {
	for _, name := range names {
		for _, c := range e.all() {
			if c.name == name {
				return c
			}
		}
	}
	return nil
}

func (e *element) all() []*element {
	if e == nil {
		return nil
	}
	return e.children
}

// value returns the text, or the children's values joined by commas.
func (e *element) value() string {
	if e == nil {
		return ""
	}
	if len(e.children) == 0 {
		return e.text
	}
	values := make([]string, len(e.children))
	for i, c := range e.children {
		values[i] = c.value()
	}
	return strings.Join(values, ",")
}

func (e *element) attr(name string) string {
	for _, attr := range e.attrs {
		if attr.Name.Local == name {
			return attr.Value
		}
	}
	return ""
}

// firstGraph returns the first child named graph, or nil.
func (b *builder) firstGraph(document *element) *element {
	graph := document.child("graph")
	for _, e := range document.children {
		if e.name == "graph" && e != graph {
			b.note(e.line, laterGraphsNote)
		}
	}
	return graph
}

// lineCounter turns growing offsets into line numbers.
type lineCounter struct {
	text           string
	offset, breaks int
}

func (c *lineCounter) at(offset int) int {
	offset = min(offset, len(c.text))
	if offset > c.offset {
		c.breaks += strings.Count(c.text[c.offset:offset], "\n")
		c.offset = offset
	}
	return c.breaks + 1
}
