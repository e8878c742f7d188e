package mapfile

import (
	"fmt"
	"iter"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"

	"testbed/internal/input"
	"testbed/internal/table"
)

// builder gathers what a reader finds, and applies the rules that all formats share.
type builder struct {
	Map
	path         string
	index        map[string]int // by id
	links        []listedLink
	unmarked     map[int]Point // positions that may be degrees or a plane
	endsAreNodes bool          // the format lists no nodes
	decimalComma bool          // the file is known to write 1,5 for 1.5
	values       int           // parsed so far
	notes        []noteCount
	meanings     map[string]meaning // of the names met so far
}

// listedLink is a link whose ends may be declared later in the file.
type listedLink struct {
	Link
	from, to string
	line     int
	bareRate float64 // a rate with no unit, settled once all are known
}

type noteCount struct {
	rule             string
	count, firstLine int
}

// fail refuses the file, and does not return. Line 0 blames no line.
func (b *builder) fail(line int, format string, args ...any) {
	place := b.path
	if line > 0 {
		place = fmt.Sprintf("%s:%d", b.path, line)
	}
	panic(refusal{input.Errorf("%s: %s", place, fmt.Sprintf(format, args...))})
}

func (b *builder) checkLimit(line, count, limit int, things string) {
	if count > limit {
		b.fail(line, "the map has more than the limit of %d %s; use a part of it", limit, things)
	}
}

// countValue bounds the size and the nesting of what a parser builds.
func (b *builder) countValue(line, depth int) {
	b.values++
	b.checkLimit(line, b.values, maxValues, "values")
	if depth > maxDepth {
		b.fail(line, "the file is nested deeper than the limit of %d levels; check that it is a map", maxDepth)
	}
}

// note counts one use of a rule. Each rule becomes one line of Notes.
func (b *builder) note(line int, rule string) {
	const maxRules = 50 // a rule may quote the file, which must not flood the user
	const others = "left out further values"
	switch i := slices.IndexFunc(b.notes, func(n noteCount) bool { return n.rule == rule }); {
	case i >= 0:
		b.notes[i].count++
	case len(b.notes) < maxRules || rule == others:
		b.notes = append(b.notes, noteCount{rule, 1, line})
	default:
		b.note(line, others)
	}
}

func (b *builder) addNode(line int, node Node) {
	_, repeated := b.index[node.ID]
	switch {
	case node.ID == "":
		b.fail(line, "a node has no id; give it one")
	case repeated:
		b.fail(line, "a second node has the id %.60q; rename or remove one", node.ID)
	case max(len(node.ID), len(node.Label)) > maxName:
		b.fail(line, "an id or label is longer than the limit of %d bytes; shorten it", maxName)
	case strings.ContainsFunc(node.ID, unprintable):
		b.fail(line, "the id %.60q holds a control character; check that this is a text file", node.ID)
	}
	if tidy := strings.TrimSpace(strings.Join(strings.FieldsFunc(node.Label, unprintable), " ")); tidy != node.Label {
		b.note(line, "removed stray white space from labels")
		node.Label = tidy
	}
	b.index[node.ID] = len(b.Nodes)
	b.Nodes = append(b.Nodes, node)
	b.checkLimit(line, len(b.Nodes), MaxNodes, "nodes")
}

// unprintable also covers the two characters that XML cannot hold.
func unprintable(r rune) bool { return unicode.IsControl(r) || r == 0xfffe || r == 0xffff }

func (b *builder) addLink(link listedLink) {
	if link.from == "" || link.to == "" {
		b.fail(link.line, "a link needs both a source and a target")
	}
	b.links = append(b.links, link)
	b.checkLimit(link.line, len(b.links), MaxLinks, "links")
	if b.endsAreNodes {
		for _, id := range []string{link.from, link.to} {
			if _, known := b.index[id]; !known {
				b.addNode(link.line, Node{ID: id})
			}
		}
	}
}

// placeUnmarked positions the node that is added next.
func (b *builder) placeUnmarked(p Point) { b.unmarked[len(b.Nodes)] = p }

func onEarth(p Point) bool { return math.Abs(p.X) <= 180 && math.Abs(p.Y) <= 90 }

// resolvePositions takes unmarked positions for degrees if they all fit on the
// Earth, unless they are all whole numbers, as pixels are, or all within the
// unit square, as computed layouts are.
func (b *builder) resolvePositions() {
	fit, whole, small := true, true, true
	for _, p := range b.unmarked {
		fit = fit && onEarth(p)
		whole = whole && p.X == math.Trunc(p.X) && p.Y == math.Trunc(p.Y)
		small = small && max(math.Abs(p.X), math.Abs(p.Y)) <= 1
	}
	for i, p := range b.unmarked {
		if node := &b.Nodes[i]; fit && !whole && !small {
			node.Geo = &p
		} else {
			node.Plane = &p
			b.note(0, "used positions for drawing only, as they do not look like longitude and latitude")
		}
	}
}

// resolveRates reads rates with no unit as Mbit/s, unless one would then be a
// terabit or more.
func (b *builder) resolveRates() {
	scale, rule := 1e6, "read rates with no unit as Mbit/s"
	if slices.ContainsFunc(b.links, func(l listedLink) bool { return l.bareRate >= 1e6 }) {
		scale, rule = 1, "read rates with no unit as bit/s"
	}
	for i := range b.links {
		if link := &b.links[i]; link.Rate == 0 && link.bareRate > 0 {
			link.Rate = int64(math.Round(link.bareRate * scale))
			b.note(link.line, rule)
		}
	}
}

func (b *builder) finish() *Map {
	if len(b.Nodes) == 0 {
		b.fail(0, "holds no nodes; a map is %s", knownFormats)
	}
	b.resolvePositions()
	b.resolveRates()
	b.Links = make([]Link, len(b.links))
	for i, link := range b.links {
		for _, id := range []string{link.from, link.to} {
			if _, known := b.index[id]; !known {
				b.fail(link.line, "a link ends at %.60q, which is not among the nodes; %s",
					id, input.Hint(id, slices.Sorted(maps.Keys(b.index))))
			}
		}
		link.A, link.B = b.index[link.from], b.index[link.to]
		b.Links[i] = link.Link
	}
	for _, n := range b.notes {
		switch {
		case n.firstLine == 0:
			b.Notes = append(b.Notes, n.rule)
		case n.count == 1:
			b.Notes = append(b.Notes, fmt.Sprintf("%s (line %d)", n.rule, n.firstLine))
		default:
			b.Notes = append(b.Notes, fmt.Sprintf("%s (%d, from line %d)", n.rule, n.count, n.firstLine))
		}
	}
	return &b.Map
}

// lines yields the lines that hold more than a # comment, trimmed, with their numbers.
func (b *builder) lines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		number := 0
		for line := range strings.Lines(text) {
			number++
			b.checkLimit(number, len(line)-1, table.LongestLine, "bytes in a line")
			if content := strings.TrimSpace(cutComment(line)); content != "" && !yield(number, content) {
				return
			}
		}
	}
}

// cutComment spares a # inside a name.
func cutComment(content string) string {
	for i := range len(content) {
		if content[i] == '#' && (i == 0 || content[i-1] == ' ' || content[i-1] == '\t') {
			return content[:i]
		}
	}
	return content
}
