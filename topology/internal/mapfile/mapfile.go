// Package mapfile reads network maps in the formats that researchers hold,
// telling them apart by content. It returns nodes and links as listed; merging
// links is left to package topology.
package mapfile

import (
	"regexp"
	"strings"
	"sync"
	"time"
)

// Limits on one file.
const (
	MaxBytes  = 128 << 20 // of text, once unpacked
	MaxNodes  = 200_000
	MaxLinks  = 600_000 // as listed, before merging
	MaxDelay  = 24 * time.Hour
	maxDepth  = 64
	maxValues = 6_000_000 // elements of XML, GML or JSON
	maxName   = 1000      // bytes in an id or a label
)

// Map is what a file holds.
type Map struct {
	Format       string
	Name, Credit string // only from files that testbed wrote
	Nodes        []Node
	Links        []Link
	Notes        []string // one line for each thing assumed or left out
}

// Point is longitude and latitude, or a plane position with Y growing upwards.
type Point struct{ X, Y float64 }

// Node has the fields of topology.Node.
type Node struct {
	ID, Label, Role string
	External        bool
	Geo, Plane      *Point
	Cache           *int
}

// Link has the fields of topology.Link, and converts to it.
type Link struct {
	A, B     int
	Rate     int64
	Delay    *time.Duration
	Jitter   time.Duration
	Loss     float64
	Weight   float64
	Length   float64
	External bool
}

type reader func(b *builder, text string)

// refusal is the first fault in a file. As in go/parser, it unwinds the reader
// by a panic that never leaves this package: see builder.fail and Parse.
type refusal struct{ err error }

// Parse reads UTF-8 text with \n line ends. The path starts each error, and
// tells Rocketfuel's latencies from its weights, which look alike.
func Parse(path, text string) (m *Map, err error) {
	defer func() {
		switch cause := recover().(type) {
		case nil:
		case refusal:
			err = cause.err
		default:
			panic(cause)
		}
	}()
	b := &builder{path: path, index: map[string]int{}, unmarked: map[int]Point{}, meanings: map[string]meaning{}}
	// BRITE ends a line with a NUL, and DOS programs a file with Ctrl-Z.
	text = strings.TrimRight(strings.ReplaceAll(text, "\x00", ""), "\x1a")
	if strings.TrimSpace(text) == "" {
		b.fail(0, "is empty; check that it is the right file")
	}
	detect(text)(b, text)
	return b.finish(), nil
}

// pattern compiles a regular expression on first use, so that router
// processes, which read no map, do not pay for it.
func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

const knownFormats = "GraphML, GML, DOT, NED, Rocketfuel, REPETITA, Mini-NDN, ndnSIM, BRITE, SNDlib, containerlab, " +
	"node-link JSON or an edge list"

var commentLine = pattern(`(?m)^[ \t]*#.*$`)

// formats lists, in the order that they are tried, what the start of a file in each format holds.
var formats = []struct {
	sign func() *regexp.Regexp
	read reader
}{
	{pattern(`(?is)\A(\s|//[^\n]*|/\*.*?\*/)*(strict\s+)?(di)?graph\b\s*("[^"]*"|[^\s\[{]*)\s*\{`), readDOT},
	{pattern(`(?m)^\s*(network|module|simple|channel)\s+\w+(\s+(extends|like)\s[^{;]*)?(\s|//.*)*\{`), readNED},
	{pattern(`\A\s*NODES\s+\d+\s+label\s`), readRepetita},
	{pattern(`\A\s*(\{|\[\s*[\[{\]])`), readNodeLink},
	{pattern(`(?m)^<NUMBER OF NODES>`), refuse("a TNTP road network")},
	{pattern(`\A\s*<[?!A-Za-z]|(?m)^\s*<(\?xml|graphml)\b`), readXML},
	{pattern(`(?m)^\s*(\?SNDlib|NODES\s*\()`), readSNDlib},
	{pattern(`(?mi)^\s*(Topology|Nodes):\s*\(`), readBRITE},
	{pattern(`(?mi)^\s*\[(nodes|switches|stations|links)\]`), readMiniNDN},
	{pattern(`(?i)(^|\s)graph\s*\[`), readGML},
	{pattern(`(?mi)^\s*router\s*$`), readNdnSIM},
	{pattern(`(?m)^\s*(\d+\s+@.*->|-\d+\s+=\S*\s+r\d)`), readCCH},
	{pattern(`\A\s*\d+\|\d+\|(-1|0)\b`), readCAIDA},
	{pattern(`\A\s*\d+[ \t]+\d+[ \t]+\d+\s*\n[\d \t]*\n\s*\d+[ \t]+\d+[ \t]+[\d.]+[kKMG]?bps\s`), readHPCC},
	{pattern(`\A\s*([^\s\d;]\S*\d[ \t]+){2}[\d.]+[ \t]*(\n|\z)`), readRocketfuelOrEdgeList},

	{pattern(`(?m)^\d+[ \t:(\d)]+\[\d+(, ?\d+){2,}\]\s*$`), refuse("an adjacency list")},
	{pattern(`(?mi)^\*vertices\s`), refuse("a Pajek network")},
	{pattern(`(?m)^p\s+(edge|col|sp|min|max)\s+\d+\s+\d+\s*$`), refuse("a DIMACS graph")},
	{pattern(`(?m)^[ \t]*\w+\[\d+\][ \t]*=`), refuse("a Kathará or Netkit lab")},
	{pattern(`(?m)^@(nodes|arcs|edges)\s*$`), refuse("a LEMON graph")},
	{pattern(`(?m)^(from mininet\S* import|import mininet)`), refuse("a Mininet script")},
}

// refuse stands for a format that is not read, so that none is taken for an edge list.
func refuse(format string) reader {
	return func(b *builder, _ string) { b.fail(0, "looks like %s; %s", format, linkToARow) }
}

func detect(text string) reader {
	if IsContainerlab(text) {
		return readContainerlab
	}
	// Comments go first, since CAIDA's files open with hundreds of kilobytes of them.
	for strings.HasPrefix(text, "#") {
		_, text, _ = strings.Cut(text, "\n")
	}
	const enough = 32 << 10
	head := commentLine().ReplaceAllString(text[:min(len(text), enough)], "")
	for _, format := range formats {
		if format.sign().MatchString(head) {
			return format.read
		}
	}
	return readEdgeList
}
