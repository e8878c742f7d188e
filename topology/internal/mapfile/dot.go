package mapfile

import (
	"fmt"
	"maps"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/graph/formats/dot"
	"gonum.org/v1/gonum/graph/formats/dot/ast"
)

const (
	maxDOTBytes      = 16 << 20 // the parser needs some fifty times as much memory
	maxDOTAttributes = 200      // of one node or edge, with the defaults that it inherits
)

var (
	dotStringOrComment = pattern(`(?s)"(\\.|[^"\\])*"|/\*.*?\*/|//[^\n]*`)
	dotErrorLine       = pattern(`^(\d+):\d+:`)
	dotEscapes         = strings.NewReplacer(`\"`, `"`, "\\\n", "")
	dotLabelEscapes    = strings.NewReplacer(`\n`, " ", `\l`, " ", `\r`, " ")
)

// dotGraph gathers the nodes first, since any statement may add to a node's attributes.
type dotGraph struct {
	*builder
	order  []string
	nodes  map[string]attributes
	values int
}

// dotScope holds the defaults that statements such as "edge [delay=5]" set.
type dotScope struct{ node, edge attributes }

func readDOT(b *builder, text string) error {
	b.Format = "dot"
	if err := b.checkDOTSize(text); err != nil {
		return err
	}
	file, err := dot.ParseString(text + "\n")
	if err != nil {
		line := 0
		if found := dotErrorLine().FindStringSubmatch(err.Error()); found != nil {
			line, _ = strconv.Atoi(found[1])
		}
		return b.errorf(line, "is not valid DOT: check its brackets and quotes, "+
			"and that a graph has -- between nodes and a digraph ->")
	}
	if len(file.Graphs) > 1 {
		b.note(0, "left out the graphs after the first")
	}
	g := &dotGraph{builder: b, nodes: map[string]attributes{}}
	if _, err := g.statements(file.Graphs[0].Stmts, dotScope{}); err != nil {
		return err
	}
	for _, id := range g.order {
		a := g.nodes[id]
		a["label"] = strings.TrimSpace(dotLabelEscapes.Replace(strings.ReplaceAll(a["label"], `\N`, id)))
		if a["label"] == id {
			delete(a, "label")
		}
		if p, ok := pair(a["pos"]); ok { // in Graphviz's points, whatever their size
			a["x"], a["y"] = fmt.Sprint(p.X), fmt.Sprint(p.Y)
		}
		delete(a, "pos")
		if err := b.describedNode(0, id, a); err != nil {
			return err
		}
	}
	return nil
}

// checkDOTSize bounds what the parser recurses on: braces, and chains of edges.
func (b *builder) checkDOTSize(text string) error {
	if len(text) > maxDOTBytes {
		return b.errorf(0, "a DOT file may have 16 MiB at most; remove what the map does not need")
	}
	bare := dotStringOrComment().ReplaceAllString(text, "q")
	if strings.Count(bare, "--")+strings.Count(bare, "->") > MaxLinks {
		return b.tooMany(0, MaxLinks, "links")
	}
	depth := 0
	for _, c := range []byte(bare) {
		switch c {
		case '{':
			depth++
		case '}':
			depth = max(depth-1, 0)
		}
		if depth > maxDepth {
			return b.tooDeep(0)
		}
	}
	return nil
}

func unquoteDOT(id string) string {
	if len(id) >= 2 && id[0] == '"' {
		return dotEscapes.Replace(id[1 : len(id)-1])
	}
	return id
}

// with returns some attributes with others on top.
func (g *dotGraph) with(a attributes, list []*ast.Attr) (attributes, error) {
	all := attributes{}
	maps.Copy(all, a)
	for _, attr := range list {
		if !strings.HasPrefix(attr.Val, "<") { // HTML is for drawing
			all[normalize(unquoteDOT(attr.Key))] = unquoteDOT(attr.Val)
		}
	}
	g.values += len(all)
	if len(all) > maxDOTAttributes || g.values > maxValues {
		return nil, g.errorf(0, "holds more than the limit of %d values, or of %d on one node or edge; "+
			"remove what the map does not need", maxValues, maxDOTAttributes)
	}
	return all, nil
}

// statements returns the nodes that they name.
func (g *dotGraph) statements(list []ast.Stmt, scope dotScope) (named []string, err error) {
	for _, statement := range list {
		var ids []string
		switch s := statement.(type) {
		case *ast.AttrStmt:
			switch s.Kind {
			case ast.NodeKind:
				scope.node, err = g.with(scope.node, s.Attrs)
			case ast.EdgeKind:
				scope.edge, err = g.with(scope.edge, s.Attrs)
			}
		case *ast.NodeStmt:
			ids, err = g.node(s.Node, s.Attrs, scope)
		case *ast.EdgeStmt:
			ids, err = g.edges(s, scope)
		case *ast.Subgraph:
			ids, err = g.statements(s.Stmts, scope)
		}
		if err != nil {
			return nil, err
		}
		named = append(named, ids...)
	}
	return named, nil
}

func (g *dotGraph) node(n *ast.Node, list []*ast.Attr, scope dotScope) (ids []string, err error) {
	id := unquoteDOT(n.ID)
	if id == `\n` { // some versions of pydot add this node to every file
		return nil, nil
	}
	a, known := g.nodes[id]
	if !known {
		a, g.order = scope.node, append(g.order, id)
	}
	if !known || len(list) > 0 {
		g.nodes[id], err = g.with(a, list)
	}
	return []string{id}, err
}

func (g *dotGraph) vertex(v ast.Vertex, scope dotScope) ([]string, error) {
	if group, ok := v.(*ast.Subgraph); ok {
		return g.statements(group.Stmts, scope)
	}
	return g.node(v.(*ast.Node), nil, scope)
}

// edges reads a chain such as a -- b -- {c d}.
func (g *dotGraph) edges(s *ast.EdgeStmt, scope dotScope) (named []string, err error) {
	a, err := g.with(scope.edge, s.Attrs)
	if err != nil {
		return nil, err
	}
	from, err := g.vertex(s.From, scope)
	named = append(named, from...)
	for next := s.To; next != nil && err == nil; next = next.To {
		var to []string
		to, err = g.vertex(next.Vertex, scope)
		if err == nil {
			err = g.linkAll(from, to, a)
		}
		from, named = to, append(named, to...)
	}
	return named, err
}

func (g *dotGraph) linkAll(from, to []string, a attributes) error {
	if strings.Contains(a["style"], "invis") {
		g.note(0, "left out invisible edges, which only steer the drawing")
		return nil
	}
	for _, one := range from {
		for _, other := range to {
			if err := g.describedLink(0, one, other, a, nil); err != nil {
				return err
			}
		}
	}
	return nil
}
