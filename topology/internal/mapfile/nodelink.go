package mapfile

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// readNodeLink reads the JSON of NetworkX, D3, TopoHub and Cytoscape.
func readNodeLink(b *builder, text string) {
	b.Format = "nodelink"
	root := b.parseJSON(text)
	graph := jsonAttributes(root.child("graph"))
	if root.child("nodes") == nil {
		root = root.child("graph", "elements")
	}
	nodes, links := root.child("nodes"), root.child("links", "edges")
	if nodes == nil || links == nil {
		b.fail(0, `a map in JSON needs a list "nodes" and a list "links" or "edges", `+
			`as NetworkX's node_link_data writes`)
	}
	for i, e := range nodes.children {
		a := jsonAttributes(e)
		id := cmp.Or(e.text, a.first("id", "key"), e.name, a["name"], strconv.Itoa(i))
		b.describedNode(e.line, id, a)
	}
	for _, e := range links.children {
		a := jsonAttributes(e)
		from, to := a.first("source", "from", "src"), a.first("target", "to", "dst")
		if len(e.children) == 2 && e.children[0].name == "" {
			from, to = e.children[0].value(), e.children[1].value()
		}
		b.describedLink(e.line, from, to, a, graph)
	}
	b.resolveByPosition()
}

func jsonAttributes(e *element) attributes {
	a := attributes{}
	for _, c := range e.child("data", "attributes", "properties", "metadata").all() {
		a[c.name] = c.value()
	}
	for _, c := range e.all() {
		// D3 replaces a link's ends by the nodes themselves.
		a[c.name] = cmp.Or(c.child("id"), c).value()
	}
	return a
}

// resolveByPosition serves D3 and NetworkX 1, whose links count nodes from 0.
// It applies when every end is such a number and none is a node's id.
func (b *builder) resolveByPosition() {
	var ends []*string
	for i := range b.links {
		ends = append(ends, &b.links[i].from, &b.links[i].to)
	}
	positions := make([]int, len(ends))
	for i, end := range ends {
		position, err := strconv.Atoi(*end)
		if _, isID := b.index[*end]; isID || err != nil || position < 0 || position >= len(b.Nodes) {
			return
		}
		positions[i] = position
	}
	for i, end := range ends {
		*end = b.Nodes[positions[i]].ID
		b.note(0, "read the ends of links as positions in the list of nodes")
	}
}

var stringOrNonFinite = pattern(`"(?:[^"\\]|\\.)*"|NaN|-?Infinity`)

// withoutNonFinite puts null for the numbers that Python writes and JSON lacks.
func withoutNonFinite(text string) string {
	if !strings.Contains(text, "NaN") && !strings.Contains(text, "Infinity") {
		return text
	}
	return stringOrNonFinite().ReplaceAllStringFunc(text, func(match string) string {
		if match[0] == '"' {
			return match
		}
		return "null"
	})
}

type jsonParser struct {
	*builder
	lineCounter
	decoder *json.Decoder
}

func (b *builder) parseJSON(text string) *element {
	text = withoutNonFinite(text)
	p := jsonParser{b, lineCounter{text: text}, json.NewDecoder(strings.NewReader(text))}
	p.decoder.UseNumber()
	root := p.value("", 1)
	if strings.TrimSpace(text[p.decoder.InputOffset():]) != "" {
		_, line := p.next()
		b.fail(line, "a second JSON value starts here; a map is one")
	}
	return root
}

func (p *jsonParser) next() (token json.Token, line int) {
	token, err := p.decoder.Token()
	line = p.at(int(p.decoder.InputOffset()))
	if errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF) {
		p.fail(line, "the JSON is cut short; copy or export it again")
	} else if err != nil {
		p.fail(line, "broken JSON: %v; mend the line, or export the map again", err)
	}
	return token, line
}

func (p *jsonParser) value(name string, depth int) *element {
	token, line := p.next()
	p.countValue(line, depth)
	e := &element{name: name, line: line}
	switch token {
	case nil:
	case json.Delim('['), json.Delim('{'):
		for p.decoder.More() {
			var key string
			if token == json.Delim('{') {
				keyToken, _ := p.next()
				key = fmt.Sprint(keyToken)
			}
			if name != "nodes" { // where nodes are an object, its keys are ids
				key = normalize(key)
			}
			e.children = append(e.children, p.value(key, depth+1))
		}
		p.next() // the closing bracket
	default:
		e.text = fmt.Sprint(token)
	}
	return e
}
