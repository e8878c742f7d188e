package mapfile

import (
	"cmp"
	"fmt"
	"maps"
	"strings"
)

// graphML reads the elements of one GraphML document.
type graphML struct {
	*builder
	names    map[[2]string]string  // by scope and key id
	defaults map[string]attributes // by scope
	graph    attributes
	groups   []*element // nodes that hold a graph
}

func readGraphML(b *builder, root *element) {
	b.Format = "graphml"
	r := graphML{
		builder: b, names: map[[2]string]string{}, defaults: map[string]attributes{"graph": {}, "node": {}, "edge": {}},
	}
	for _, e := range root.children {
		if e.name == "key" {
			r.declare(e)
		}
	}
	graph := b.firstGraph(root)
	if graph == nil {
		b.fail(root.line, "the GraphML holds no <graph>; export the map again")
	}
	r.graph = r.data(graph)
	if r.names[[2]string{"graph", "repairs"}] != "" { // testbed wrote it
		b.Name, b.Credit = r.graph["name"], r.graph["credit"]
		b.Notes = append(b.Notes, strings.FieldsFunc(r.graph["repairs"], unprintable)...)
	}
	r.read(graph)
	b.resolveGroups(r.groups, func(e *element) (string, attributes) { return e.attr("id"), r.data(e) })
}

func (r *graphML) declare(key *element) {
	const maxDefaults = 100 // each is copied to every node or edge
	if key.attr("yfiles.type") != "" {
		r.Format = "graphml-yed"
	}
	name := normalize(cmp.Or(key.attr("attr.name"), key.attr("id")))
	for scope, defaults := range r.defaults {
		if target := cmp.Or(key.attr("for"), "all"); target != scope && target != "all" {
			continue
		}
		r.names[[2]string{scope, key.attr("id")}] = name
		if value := key.child("default"); value != nil && value.text != "" {
			defaults[name] = value.text
		}
		if len(defaults) > maxDefaults {
			r.fail(key.line, "more than the limit of %d keys have a default; remove some", maxDefaults)
		}
	}
}

// data returns an element's attributes, with what yEd draws for it.
func (r *graphML) data(e *element) attributes {
	a := attributes{}
	maps.Copy(a, r.defaults[e.name])
	for _, data := range e.children {
		if data.name == "data" && len(data.children) == 0 {
			key := data.attr("key")
			a[cmp.Or(r.names[[2]string{e.name, key}], normalize(key))] = data.text
		}
	}
	for _, data := range e.children {
		if data.name == "data" {
			readDrawing(data, a)
		}
	}
	return a
}

func readDrawing(e *element, a attributes) {
	switch e.name {
	case "NodeLabel", "EdgeLabel", "Label.Text":
		a["label"] = cmp.Or(a.first("label"), strings.TrimSpace(e.text))
	case "Label":
		a["label"] = cmp.Or(a.first("label"), e.attr("Text"))
	case "Geometry", "RectD":
		a["screenx"], a["screeny"] = cmp.Or(e.attr("x"), e.attr("X")), cmp.Or(e.attr("y"), e.attr("Y"))
	}
	for _, c := range e.children {
		readDrawing(c, a)
	}
}

func (r *graphML) read(graph *element) {
	for _, e := range graph.all() {
		switch {
		case e.name == "node" && e.child("graph") != nil:
			r.groups = append(r.groups, e)
			r.read(e.child("graph"))
		case e.name == "node":
			r.describedNode(e.line, e.attr("id"), r.data(e))
		case e.name == "edge":
			r.describedLink(e.line, e.attr("source"), e.attr("target"), r.data(e), r.graph)
		case e.name == "hyperedge":
			r.hyperedge(e)
		}
	}
}

// hyperedge adds a junction with a link to each end, as the Topology Zoo does.
func (r *graphML) hyperedge(e *element) {
	id := fmt.Sprintf("junction-%d", len(r.Nodes))
	r.describedNode(e.line, id, attributes{"hyperedge": "1"})
	for _, end := range e.children {
		if end.name == "endpoint" {
			r.addLink(listedLink{from: id, to: end.attr("node"), line: end.line})
		}
	}
}

// resolveGroups keeps a box drawn around other nodes only if a link ends at it.
func (b *builder) resolveGroups(groups []*element, describe func(*element) (string, attributes)) {
	if len(groups) == 0 {
		return
	}
	linked := map[string]bool{}
	for _, link := range b.links {
		linked[link.from], linked[link.to] = true, true
	}
	for _, group := range groups {
		id, a := describe(group)
		if !linked[id] {
			b.note(group.line, "left out group boxes, keeping the nodes inside")
		} else {
			b.describedNode(group.line, id, a)
		}
	}
}
