package mapfile

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode"
)

// attributes holds named values by normalized name.
type attributes map[string]string

// spelledOut keeps what case and punctuation say of a unit: MB/s is not Mb/s, and delays is not delay_s.
var spelledOut = strings.NewReplacer(
	"B/s", "bytes", "kBps", "kbytes", "KBps", "kbytes", "MBps", "mbytes", "GBps", "gbytes", "b/s", "bps",
	"elays", "elay", "ELAYS", "elay")

// normalize makes "Delay (ms)" and "delay_ms" one name.
func normalize(name string) string {
	if strings.ContainsAny(name, "B/yY") {
		name = spelledOut.Replace(name)
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || r == '%' {
			return unicode.ToLower(r)
		}
		return -1
	}, name)
}

func (a attributes) first(names ...string) string {
	for _, name := range names {
		if strings.TrimSpace(a[name]) != "" {
			return a[name]
		}
	}
	return ""
}

func (a attributes) is(name string, want bool) bool {
	switch strings.ToLower(strings.TrimSpace(a[name])) {
	case "1", "1.0", "true", "yes":
		return want
	case "0", "0.0", "false", "no":
		return !want
	}
	return false
}

// describedNode adds a node of a format that has free attributes.
func (b *builder) describedNode(line int, id string, a attributes) {
	node := Node{ID: id, Label: a.first("label", "name"), External: a.is("internal", false) || a.is("external", true)}
	if role := strings.ToLower(a["role"]); role == "consumer" || role == "producer" {
		node.Role = role
	}
	if a.is("hyperedge", true) {
		b.note(line, "made routers of junctions, where several links meet")
	}
	if text := a.first("cache"); text != "" {
		if size, ok := number(text); ok && size >= 0 && size <= 1e15 && size == math.Trunc(size) {
			node.Cache = new(int(size))
		} else {
			b.note(line, "left out cache sizes that are not whole numbers")
		}
	}
	b.position(line, &node, a)
	b.addNode(line, node)
}

func (b *builder) position(line int, node *Node, a attributes) {
	if lon, lat := a.first("longitude", "lon", "lng", "long"), a.first("latitude", "lat"); lon+lat != "" {
		p, ok := point(lon, lat)
		if p.X > 180 && p.X <= 360 {
			p.X -= 360
		}
		if ok && onEarth(p) {
			node.Geo = &p
		} else {
			b.note(line, "left out coordinates that are incomplete or not on the Earth")
		}
	}
	if p, ok := point(a["x"], a["y"]); ok {
		node.Plane = &p
	} else if p, ok := point(a["screenx"], a["screeny"]); ok {
		node.Plane = &Point{p.X, -p.Y}
	}
	if p, ok := pair(a.first("pos", "position", "coordinates")); ok && node.Geo == nil {
		b.placeUnmarked(p)
	}
}

func point(x, y string) (Point, bool) {
	px, okX := number(x)
	py, okY := number(y)
	return Point{px, py}, okX && okY
}

// pair reads a position such as "(8.5, 47.5)".
func pair(text string) (Point, bool) {
	parts := strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune("()[], !", r) })
	return point(field(parts, 0), field(parts, 1))
}

const (
	disabledNote    = "left out links that are disabled"
	laterGraphsNote = "left out the graphs after the first"
	bitErrorsNote   = "left out bit error rates; links.loss sets the share of packets that are lost"
)

// describedLink adds a link of a format that has free attributes. Their names
// may mean something else to the file's author, so an unreadable value is left
// out with a note. The graph's attributes may give units, as FNSS writes them.
func (b *builder) describedLink(line int, from, to string, a, graph attributes) {
	if a.is("disabled", true) || a.is("enabled", false) {
		b.note(line, disabledNote)
		return
	}
	if rate, _ := number(a["ber"]); rate > 0 {
		b.note(line, bitErrorsNote)
	}
	link := listedLink{from: from, to: to, line: line}
	link.External = a.is("external", true) || a["type"] == "external"
	// Where two names give one property, the more exact sorts later: LinkSpeedRaw after LinkSpeed, weight after cost.
	for _, name := range slices.Sorted(maps.Keys(a)) {
		p, unit := findProperty(name)
		if p == nil {
			continue
		}
		unit = cmp.Or(unit, a.first(name+"units", name+"unit"), graph[name+"unit"])
		if !b.trySet(&link, p, a[name], unit) {
			b.note(line, fmt.Sprintf("left out values of %q that are unreadable or out of range", name))
		}
	}
	if label := a.first("linklabel", "label"); label != "" && link.Rate == 0 && link.bareRate == 0 {
		rate, vague := labelRate(label)
		link.Rate = int64(math.Round(rate))
		if link.Rate > 0 {
			b.note(line, "took rates from link labels")
		} else if vague {
			b.note(line, "took no rate from link labels that give a range or a bound")
		}
	}
	b.addLink(link)
}
