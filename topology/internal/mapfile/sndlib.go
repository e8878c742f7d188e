package mapfile

import (
	"cmp"
	"strings"

	"testbed/units"
)

const demandsNote = "left out the demands; the scenario sets the workload"

// sndlibLink adds a link. Only installed capacity is a rate: the other modules
// are what a planner could buy.
func (b *builder) sndlibLink(link listedLink, capacity, routingCost, unit string) {
	if _, known := units.BitsPerSecond(unit); !known {
		unit = "Mbps"
	}
	isNone := func(text string) bool {
		value, ok := number(text)
		return text == "" || ok && value == 0
	}
	if isNone(capacity) {
		b.note(link.line, "took no rate for links with no installed capacity")
	} else {
		b.set(&link, rateProperty, capacity, unit)
	}
	if !isNone(routingCost) {
		b.set(&link, weightProperty, routingCost, "")
	}
	b.addLink(link)
}

func readSNDlibXML(b *builder, root *element) {
	b.Format = "sndlib-xml"
	text := func(e *element, name string) string { return strings.TrimSpace(e.child(name).value()) }
	structure := root.child("networkStructure")
	nodes := structure.child("nodes")
	for _, e := range nodes.all() {
		node := Node{ID: e.attr("id")}
		at := e.child("coordinates")
		switch p, placed := point(text(at, "x"), text(at, "y")); {
		case at == nil:
		case !placed:
			b.fail(at.line, "the coordinates need a number in <x> and in <y>")
		case nodes.attr("coordinatesType") == "pixel":
			node.Plane = &Point{p.X, -p.Y}
		default:
			b.placeUnmarked(p)
		}
		b.addNode(e.line, node)
	}
	unit := text(root.child("meta"), "unit")
	for _, e := range structure.child("links").all() {
		link := listedLink{from: text(e, "source"), to: text(e, "target"), line: e.line}
		capacity := text(e.child("preInstalledModule"), "capacity")
		b.sndlibLink(link, capacity, text(e, "routingCost"), unit)
	}
	for _, demand := range root.child("demands").all() {
		b.note(demand.line, demandsNote)
	}
}

// sndlibReader reads the native format: sections NAME ( ... ), an entry to a line.
type sndlibReader struct {
	*builder
	section, unit string
	depth         int // of parentheses
}

func readSNDlib(b *builder, text string) {
	b.Format = "sndlib-native"
	r := sndlibReader{builder: b}
	spaced := strings.NewReplacer("(", " ( ", ")", " ) ")
	for line, content := range b.lines(text) {
		fields := strings.Fields(spaced.Replace(content))
		outside := r.depth == 0
		if r.section != "META" || outside || content == ")" { // META holds free text
			r.depth = max(0, r.depth+strings.Count(content, "(")-strings.Count(content, ")"))
		}
		switch {
		case outside && !strings.HasPrefix(content, "?"):
			r.section = cmp.Or(strings.TrimSpace(strings.SplitN(content, "(", 2)[0]), r.section)
		case !outside && content != ")":
			r.entry(line, fields)
		}
	}
	if r.depth > 0 {
		b.fail(0, "the section %.40s is never closed; the file may be cut short", r.section)
	}
}

func (r *sndlibReader) entry(line int, fields []string) {
	switch r.section {
	case "META":
		if len(fields) == 3 && fields[0] == "unit" {
			r.unit = fields[2]
		}
	case "NODES":
		if len(fields) > 1 {
			p, ok := point(strings.TrimSuffix(field(fields, 2), ","), field(fields, 3))
			if !ok {
				r.fail(line, "write an SNDlib node as NAME ( LONGITUDE LATITUDE )")
			}
			r.placeUnmarked(p)
		}
		r.addNode(line, Node{ID: fields[0]})
	case "LINKS":
		if field(fields, 1) != "(" || field(fields, 4) != ")" {
			r.fail(line, "write an SNDlib link as NAME ( SOURCE TARGET ) CAPACITY ...")
		}
		link := listedLink{from: fields[2], to: fields[3], line: line}
		r.sndlibLink(link, field(fields, 5), field(fields, 7), r.unit)
	case "DEMANDS":
		r.note(line, demandsNote)
	}
}
