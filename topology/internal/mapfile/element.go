package mapfile

import "strings"

// element is a value of XML, GML or JSON: text, or a list of other elements.
type element struct {
	name, text string
	line       int
	attrs      [][2]string // XML only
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
	for _, pair := range e.attrs {
		if pair[0] == name {
			return pair[1]
		}
	}
	return ""
}

// treeBuilder grows a tree of elements within the limits, without recursion.
type treeBuilder struct {
	*builder
	open   []*element // from the root to the one being filled
	values int
}

func (b *builder) newTree() *treeBuilder { return &treeBuilder{builder: b, open: []*element{{}}} }

func (t *treeBuilder) top() *element { return t.open[len(t.open)-1] }

func (t *treeBuilder) add(e *element) error {
	t.values++
	if t.values > maxValues {
		return t.tooMany(e.line, maxValues, "values")
	}
	t.top().children = append(t.top().children, e)
	return nil
}

func (t *treeBuilder) push(e *element) error {
	if len(t.open) > maxDepth {
		return t.tooDeep(e.line)
	}
	err := t.add(e)
	t.open = append(t.open, e)
	return err
}

func (t *treeBuilder) pop() { t.open = t.open[:len(t.open)-1] }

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
