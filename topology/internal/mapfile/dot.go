package mapfile

import (
	"fmt"
	"maps"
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
	dotEscapes         = strings.NewReplacer(`\"`, `"`, "\\\n", "")
	dotLabelEscapes    = strings.NewReplacer(`\n`, " ", `\l`, " ", `\r`, " ")
)

// dotGraph gathers the nodes first, since any statement may add to a node's attributes.
type dotGraph struct {
	*builder
	order []string
	nodes map[string]attributes
}

// dotScope holds the defaults that statements such as "edge [delay=5]" set.
type dotScope struct{ node, edge attributes }

func readDOT(b *builder, text string) {
	b.Format = "dot"
	b.checkDOTSize(text)
	file, err := dot.ParseString(text + "\n")
	if err != nil {
		var line int
		_, _ = fmt.Sscanf(err.Error(), "%d:", &line) // the parser's type of error is internal
		b.fail(line, "is not valid DOT: check its brackets and quotes, "+
			"and that a graph has -- between nodes and a digraph ->")
	}
	if len(file.Graphs) > 1 {
		b.note(0, laterGraphsNote)
	}
	g := &dotGraph{builder: b, nodes: map[string]attributes{}}
	g.statements(file.Graphs[0].Stmts, dotScope{})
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
		b.describedNode(0, id, a)
	}
}

// checkDOTSize bounds what the parser recurses on: braces, and chains of edges.
func (b *builder) checkDOTSize(text string) {
	b.checkLimit(0, len(text), maxDOTBytes, "bytes in a DOT file")
	bare := dotStringOrComment().ReplaceAllString(text, "q")
	b.checkLimit(0, strings.Count(bare, "--")+strings.Count(bare, "->"), MaxLinks, "links")
	depth := 0
	for _, c := range []byte(bare) {
		switch c {
		case '{':
			depth++
			b.countValue(0, depth)
		case '}':
			depth = max(depth-1, 0)
		}
	}
}

func unquoteDOT(id string) string {
	if len(id) >= 2 && id[0] == '"' {
		return dotEscapes.Replace(id[1 : len(id)-1])
	}
	return id
}

// with returns some attributes with others on top.
func (g *dotGraph) with(a attributes, list []*ast.Attr) attributes {
	all := attributes{}
	maps.Copy(all, a)
	for _, attr := range list {
		if !strings.HasPrefix(attr.Val, "<") { // HTML is for drawing
			all[normalize(unquoteDOT(attr.Key))] = unquoteDOT(attr.Val)
		}
	}
	g.values += len(all)
	g.checkLimit(0, g.values, maxValues, "values")
	g.checkLimit(0, len(all), maxDOTAttributes, "values on one node or edge")
	return all
}

// statements returns the nodes that they name.
func (g *dotGraph) statements(list []ast.Stmt, scope dotScope) (named []string) {
	for _, statement := range list {
		switch s := statement.(type) {
		case *ast.AttrStmt:
			switch s.Kind {
			case ast.NodeKind:
				scope.node = g.with(scope.node, s.Attrs)
			case ast.EdgeKind:
				scope.edge = g.with(scope.edge, s.Attrs)
			}
		case *ast.NodeStmt:
			named = append(named, g.node(s.Node, s.Attrs, scope)...)
		case *ast.EdgeStmt:
			named = append(named, g.edges(s, scope)...)
		case *ast.Subgraph:
			named = append(named, g.statements(s.Stmts, scope)...)
		}
	}
	return named
}

func (g *dotGraph) node(n *ast.Node, list []*ast.Attr, scope dotScope) (ids []string) {
	id := unquoteDOT(n.ID)
	if id == `\n` { // some versions of pydot add this node to every file
		return nil
	}
	a, known := g.nodes[id]
	if !known {
		a, g.order = scope.node, append(g.order, id)
	}
	if !known || len(list) > 0 {
		g.nodes[id] = g.with(a, list)
	}
	return []string{id}
}

func (g *dotGraph) vertex(v ast.Vertex, scope dotScope) []string {
	if group, ok := v.(*ast.Subgraph); ok {
		return g.statements(group.Stmts, scope)
	}
	return g.node(v.(*ast.Node), nil, scope)
}

// edges reads a chain such as a -- b -- {c d}.
func (g *dotGraph) edges(s *ast.EdgeStmt, scope dotScope) (named []string) {
	a := g.with(scope.edge, s.Attrs)
	from := g.vertex(s.From, scope)
	named = append(named, from...)
	for next := s.To; next != nil; next = next.To {
		to := g.vertex(next.Vertex, scope)
		g.linkAll(from, to, a)
		from, named = to, append(named, to...)
	}
	return named
}

func (g *dotGraph) linkAll(from, to []string, a attributes) {
	if strings.Contains(a["style"], "invis") {
		g.note(0, "left out invisible edges, which only steer the drawing")
		return
	}
	for _, one := range from {
		for _, other := range to {
			g.describedLink(0, one, other, a, nil)
		}
	}
}
