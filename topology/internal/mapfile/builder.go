package mapfile

import (
	"cmp"
	"errors"
	"fmt"
	"io"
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
	noteCounts   map[string]*noteCount
	noteOrder    []string
	meanings     map[string]meaning // of the names met so far
}

// listedLink is a link whose ends may be declared later in the file.
type listedLink struct {
	Link
	from, to string
	line     int
	bareRate float64 // a rate with no unit, settled once all are known
}

type noteCount struct{ count, firstLine int }

func (b *builder) errorf(line int, format string, args ...any) error {
	if line == 0 {
		return input.Errorf("%s: "+format, append([]any{b.path}, args...)...)
	}
	return input.Errorf("%s:%d: "+format, append([]any{b.path, line}, args...)...)
}

func (b *builder) tooMany(line, limit int, things string) error {
	return b.errorf(line, "the map has more than the limit of %d %s; use a part of it", limit, things)
}

func (b *builder) tooDeep(line int) error {
	return b.errorf(line, "the file is nested deeper than the limit of %d levels; check that it is a map", maxDepth)
}

func (b *builder) tableError(err error) error {
	if fault, ok := errors.AsType[table.Error](err); ok {
		return b.errorf(fault.Line, "%w", fault.Err)
	}
	return b.errorf(0, "%w", err)
}

// note counts one use of a rule. Each rule becomes one line of Notes.
func (b *builder) note(line int, rule string) {
	const maxRules = 50 // a rule may quote the file, which must not flood the user
	if b.noteCounts[rule] == nil && len(b.noteCounts) >= maxRules {
		rule = "left out further values"
	}
	if b.noteCounts[rule] == nil {
		b.noteCounts[rule] = &noteCount{firstLine: line}
		b.noteOrder = append(b.noteOrder, rule)
	}
	b.noteCounts[rule].count++
}

func (b *builder) addNode(line int, node Node) error {
	_, repeated := b.index[node.ID]
	switch {
	case node.ID == "":
		return b.errorf(line, "a node has no id; give it one")
	case repeated:
		return b.errorf(line, "a second node has the id %.60q; rename or remove one", node.ID)
	case len(b.Nodes) == MaxNodes:
		return b.tooMany(line, MaxNodes, "nodes")
	case max(len(node.ID), len(node.Label)) > maxName:
		return b.errorf(line, "an id or label is longer than the limit of %d bytes; shorten it", maxName)
	case strings.ContainsFunc(node.ID, unprintable):
		return b.errorf(line, "the id %.60q holds a control character; check that this is a text file", node.ID)
	}
	if tidy := strings.TrimSpace(strings.Join(strings.FieldsFunc(node.Label, unprintable), " ")); tidy != node.Label {
		b.note(line, "removed stray white space from labels")
		node.Label = tidy
	}
	b.index[node.ID] = len(b.Nodes)
	b.Nodes = append(b.Nodes, node)
	return nil
}

// unprintable also covers the two characters that XML cannot hold.
func unprintable(r rune) bool { return unicode.IsControl(r) || r == 0xfffe || r == 0xffff }

func (b *builder) addLink(link listedLink) error {
	if link.from == "" || link.to == "" {
		return b.errorf(link.line, "a link needs both a source and a target")
	}
	if len(b.links) == MaxLinks {
		return b.tooMany(link.line, MaxLinks, "links")
	}
	b.links = append(b.links, link)
	if b.endsAreNodes {
		return cmp.Or(b.ensureNode(link.line, link.from), b.ensureNode(link.line, link.to))
	}
	return nil
}

func (b *builder) ensureNode(line int, id string) error {
	if _, known := b.index[id]; known {
		return nil
	}
	return b.addNode(line, Node{ID: id})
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

func (b *builder) finish() (*Map, error) {
	if len(b.Nodes) == 0 {
		return nil, b.errorf(0, "holds no nodes; a map is %s", knownFormats)
	}
	b.resolvePositions()
	b.resolveRates()
	b.Links = make([]Link, len(b.links))
	for i, link := range b.links {
		for _, id := range []string{link.from, link.to} {
			if _, known := b.index[id]; !known {
				return nil, b.errorf(link.line, "a link ends at %.60q, which is not among the nodes; %s",
					id, input.Hint(id, slices.Sorted(maps.Keys(b.index))))
			}
		}
		link.A, link.B = b.index[link.from], b.index[link.to]
		b.Links[i] = link.Link
	}
	for _, rule := range b.noteOrder {
		switch t := b.noteCounts[rule]; {
		case t.firstLine == 0:
			b.Notes = append(b.Notes, rule)
		case t.count == 1:
			b.Notes = append(b.Notes, fmt.Sprintf("%s (line %d)", rule, t.firstLine))
		default:
			b.Notes = append(b.Notes, fmt.Sprintf("%s (%d, from line %d)", rule, t.count, t.firstLine))
		}
	}
	return &b.Map, nil
}

// eachLine visits the lines that hold more than a # comment, trimmed.
func (b *builder) eachLine(text string, visit func(line int, content string) error) error {
	lines, err := table.NewLines(strings.NewReader(text), 0)
	for err == nil {
		var line table.Line
		line, err = lines.Next()
		if content := strings.TrimSpace(cutComment(line.Text)); content != "" {
			if err := visit(line.Number, content); err != nil {
				return err
			}
		}
	}
	if errors.Is(err, io.EOF) {
		return nil
	}
	return b.tableError(err)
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
