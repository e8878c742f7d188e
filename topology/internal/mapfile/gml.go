package mapfile

import (
	"cmp"
	"html"
	"strings"
)

func readGML(b *builder, text string) error {
	b.Format = "gml"
	document, err := b.parseGML(text)
	if err != nil {
		return err
	}
	graph := document.child("graph")
	for _, e := range document.children {
		if e.name == "graph" && e != graph {
			b.note(e.line, "left out the graphs after the first")
		}
	}
	units := attributes{}
	for _, key := range []string{"capacityunit", "delayunit"} {
		units[key] = graph.child(key).value()
	}
	var groups []*element
	for _, e := range graph.all() {
		switch id, a := gmlAttributes(e); {
		case e.name == "node" && a.is("isgroup", true):
			groups = append(groups, e)
		case e.name == "node":
			err = b.describedNode(e.line, id, a)
		case e.name == "edge":
			err = b.describedLink(e.line, a["source"], a["target"], a, units)
		}
		if err != nil {
			return err
		}
	}
	return b.resolveGroups(groups, gmlAttributes)
}

func gmlAttributes(e *element) (id string, a attributes) {
	a = attributes{}
	var position []string // NetworkX writes a pair as one key, twice
	for _, c := range e.children {
		a[c.name] = c.value()
		if c.name == "pos" {
			position = append(position, c.value())
		}
	}
	a["pos"] = strings.Join(position, ",")
	graphics := e.child("graphics")
	a["screenx"], a["screeny"] = graphics.child("x").value(), graphics.child("y").value()
	a["label"] = cmp.Or(a["label"], e.child("labelgraphics").child("text").value())
	return a.first("id", "label", "name"), a
}

func (b *builder) parseGML(text string) (*element, error) {
	tree := b.newTree()
	tokens := gmlScanner{lineCounter: lineCounter{text: text}}
	for {
		key, line := tokens.next()
		switch {
		case key == "" && len(tree.open) == 1:
			return tree.top(), nil
		case key == "":
			return nil, b.errorf(tree.top().line, "the [ after %.40q is never closed; the file may be cut short",
				tree.top().name)
		case key == "]" && len(tree.open) > 1:
			tree.pop()
			continue
		case strings.ContainsAny(key[:1], `[]"`):
			return nil, b.errorf(line, "found %.40q where GML needs a key; check the quotes and brackets before it",
				key)
		}
		value, _ := tokens.next()
		e := &element{name: normalize(key), line: line}
		add := tree.add
		switch {
		case value == "[":
			add = tree.push
		case value == "" || value == "]":
			return nil, b.errorf(line, "the key %.40q has no value; give it one, in quotes if it is text", key)
		case value[0] != '"':
			e.text = value
		case len(value) < 2 || !strings.HasSuffix(value, `"`):
			return nil, b.errorf(line, "the quote after %.40q is never closed; the file may be cut short", key)
		default:
			e.text = unescapeEntities(value[1 : len(value)-1])
		}
		if err := add(e); err != nil {
			return nil, err
		}
	}
}

var entity = pattern(`&#?\w+;`)

// unescapeEntities leaves a bare & alone, even in front of an entity's name.
func unescapeEntities(text string) string {
	if !strings.Contains(text, "&") {
		return text
	}
	return entity().ReplaceAllStringFunc(text, html.UnescapeString)
}

type gmlScanner struct {
	lineCounter
	position int
}

// next returns a bracket, a word or a string with its quotes; "" at the end.
func (s *gmlScanner) next() (token string, line int) {
	const space = " \t\n\r\f\v"
	rest := strings.TrimLeft(s.text[s.position:], space)
	for strings.HasPrefix(rest, "#") {
		_, rest, _ = strings.Cut(rest, "\n")
		rest = strings.TrimLeft(rest, space)
	}
	length := len(rest)
	if strings.HasPrefix(rest, `"`) {
		if end := strings.IndexByte(rest[1:], '"'); end >= 0 {
			length = end + 2
		}
	} else if end := strings.IndexAny(rest, space+`[]"`); end >= 0 {
		length = max(1, end)
	}
	start := len(s.text) - len(rest)
	s.position = start + length
	return rest[:length], s.at(start)
}
