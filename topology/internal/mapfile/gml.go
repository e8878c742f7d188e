package mapfile

import (
	"cmp"
	"html"
	"strings"
)

func readGML(b *builder, text string) {
	b.Format = "gml"
	parser := gmlParser{builder: b, lineCounter: lineCounter{text: text}, rest: text}
	document := &element{}
	parser.fill(document, 0)
	graph := b.firstGraph(document)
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
			b.describedNode(e.line, id, a)
		case e.name == "edge":
			b.describedLink(e.line, a["source"], a["target"], a, units)
		}
	}
	b.resolveGroups(groups, gmlAttributes)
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

type gmlParser struct {
	*builder
	lineCounter
	rest string
}

// fill reads keys and their values up to the end of a list, which at depth 0 is the file.
func (p *gmlParser) fill(list *element, depth int) {
	for {
		key, line := p.next()
		switch {
		case key == "" && depth == 0, key == "]" && depth > 0:
			return
		case key == "":
			p.fail(list.line, "the [ after %.40q is never closed; the file may be cut short", list.name)
		case strings.ContainsAny(key[:1], `[]"`):
			p.fail(line, "found %.40q where GML needs a key; check the quotes and brackets before it", key)
		}
		p.countValue(line, depth)
		e := &element{name: normalize(key), line: line}
		switch value, _ := p.next(); {
		case value == "[":
			p.fill(e, depth+1)
		case value == "" || value == "]":
			p.fail(line, "the key %.40q has no value; give it one, in quotes if it is text", key)
		case value[0] != '"':
			e.text = value
		case len(value) < 2 || !strings.HasSuffix(value, `"`):
			p.fail(line, "the quote after %.40q is never closed; the file may be cut short", key)
		default:
			e.text = unescapeEntities(value[1 : len(value)-1])
		}
		list.children = append(list.children, e)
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

// next returns a bracket, a word or a string with its quotes; "" at the end.
func (p *gmlParser) next() (token string, line int) {
	const space = " \t\n\r\f\v"
	rest := strings.TrimLeft(p.rest, space)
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
	p.rest = rest[length:]
	return rest[:length], p.at(len(p.text) - len(rest))
}
