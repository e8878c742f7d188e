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
func readNodeLink(b *builder, text string) error {
	b.Format = "nodelink"
	root, err := b.parseJSON(text)
	if err != nil {
		return err
	}
	graph := jsonAttributes(root.child("graph"))
	if root.child("nodes") == nil {
		root = root.child("graph", "elements")
	}
	nodes, links := root.child("nodes"), root.child("links", "edges")
	if nodes == nil || links == nil {
		return b.errorf(0, `a map in JSON needs a list "nodes" and a list "links" or "edges", `+
			`as NetworkX's node_link_data writes`)
	}
	for i, e := range nodes.children {
		a := jsonAttributes(e)
		id := cmp.Or(e.text, a.first("id", "key"), e.name, a["name"], strconv.Itoa(i))
		if err := b.describedNode(e.line, id, a); err != nil {
			return err
		}
	}
	for _, e := range links.children {
		a := jsonAttributes(e)
		from, to := a.first("source", "from", "src"), a.first("target", "to", "dst")
		if len(e.children) == 2 && e.children[0].name == "" {
			from, to = e.children[0].value(), e.children[1].value()
		}
		if err := b.describedLink(e.line, from, to, a, graph); err != nil {
			return err
		}
	}
	b.resolveByPosition()
	return nil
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

func (b *builder) parseJSON(text string) (*element, error) {
	lines := lineCounter{text: withoutNonFinite(text)}
	decoder := json.NewDecoder(strings.NewReader(lines.text))
	decoder.UseNumber()
	tree := jsonTree{treeBuilder: b.newTree()}
	for {
		token, err := decoder.Token()
		line := lines.at(int(decoder.InputOffset()))
		values := tree.open[0].children
		switch {
		case errors.Is(err, io.EOF) && len(tree.open) == 1 && len(values) == 1:
			return values[0], nil
		case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF):
			return nil, b.errorf(line, "the JSON is cut short; copy or export it again")
		case err != nil:
			return nil, b.errorf(line, "broken JSON: %w; mend the line, or export the map again", err)
		case len(tree.open) == 1 && len(values) == 1:
			return nil, b.errorf(line, "a second JSON value starts here; a map is one")
		}
		if err := tree.take(token, line); err != nil {
			return nil, err
		}
	}
}

type jsonTree struct {
	*treeBuilder
	isObject [maxDepth + 2]bool // by depth
	key      *string            // read, and waiting for its value
}

func (t *jsonTree) take(token json.Token, line int) error {
	if token == json.Delim('}') || token == json.Delim(']') {
		t.pop()
		return nil
	}
	if name, isText := token.(string); isText && t.key == nil && t.isObject[len(t.open)] {
		t.key = &name
		return nil
	}
	e := &element{line: line}
	if t.key != nil {
		// Where nodes are an object, its keys are ids and must stay as they are.
		e.name = *t.key
		if t.top().name != "nodes" {
			e.name = normalize(e.name)
		}
		t.key = nil
	}
	if delimiter, opens := token.(json.Delim); opens {
		err := t.push(e)
		t.isObject[len(t.open)] = delimiter == '{'
		return err
	}
	if token != nil {
		e.text = fmt.Sprint(token)
	}
	return t.add(e)
}
