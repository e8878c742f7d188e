// Package mapfile reads network maps in the formats that researchers hold,
// telling them apart by content. It returns nodes and links as listed; merging
// links is left to package topology.
package mapfile

import (
	"regexp"
	"strings"
	"sync"
	"time"

	"testbed/internal/input"
	"testbed/topology/containerlab"
)

// Limits on one file.
const (
	MaxBytes  = 128 << 20 // of text, once unpacked
	MaxNodes  = 200_000
	MaxLinks  = 600_000 // as listed, before merging
	MaxDelay  = 24 * time.Hour
	maxDepth  = 64
	maxValues = 6_000_000 // elements of XML, GML or JSON
	maxLine   = 1 << 20   // bytes, in the formats that go line by line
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

type reader func(b *builder, text string) error

// Parse reads UTF-8 text with \n line ends. The path starts each error, and
// tells Rocketfuel's latencies from its weights, which look alike.
func Parse(path, text string) (*Map, error) {
	// BRITE ends a line with a NUL, and DOS programs a file with Ctrl-Z.
	text = strings.TrimRight(strings.ReplaceAll(text, "\x00", ""), "\x1a")
	if strings.TrimSpace(text) == "" {
		return nil, input.Errorf("%s: is empty; check that it is the right file", path)
	}
	b := &builder{path: path, index: map[string]int{}, noteCounts: map[string]*noteCount{}}
	if err := detect(text)(b, text); err != nil {
		return nil, err
	}
	return b.finish()
}

// pattern compiles a regular expression on first use, so that router
// processes, which read no map, do not pay for it.
func pattern(expression string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expression) })
}

const knownFormats = "GraphML, GML, DOT, NED, Rocketfuel, REPETITA, Mini-NDN, ndnSIM, BRITE, SNDlib, containerlab, " +
	"node-link JSON or an edge list"

var (
	commentLine   = pattern(`(?m)^[ \t]*#.*$`)
	xmlStart      = pattern(`\A\s*<[?!A-Za-z]|(?m)^\s*<(\?xml|graphml)\b`)
	jsonStart     = pattern(`\A\s*(\{|\[\s*[\[{\]])`)
	gmlStart      = pattern(`(?i)(^|\s)graph\s*\[`)
	briteStart    = pattern(`(?mi)^\s*(Topology|Nodes):\s*\(`)
	sndlibStart   = pattern(`(?m)^\s*(\?SNDlib|NODES\s*\()`)
	miniStart     = pattern(`(?mi)^\s*\[(nodes|switches|stations|links)\]`)
	ndnSIMStart   = pattern(`(?mi)^\s*router\s*$`)
	cchStart      = pattern(`(?m)^\s*(\d+\s+@.*->|-\d+\s+=\S*\s+r\d)`)
	dotStart      = pattern(`(?is)\A(\s|//[^\n]*|/\*.*?\*/)*(strict\s+)?(di)?graph\b\s*("[^"]*"|[^\s\[{]*)\s*\{`)
	nedStart      = pattern(`(?m)^\s*(network|module|simple|channel)\s+\w+(\s+(extends|like)\s[^{;]*)?(\s|//.*)*\{`)
	repetitaStart = pattern(`\A\s*NODES\s+\d+\s+label\s`)
)

func detect(text string) reader {
	if containerlab.Is(text) {
		return readContainerlab
	}
	const enough = 32 << 10
	head := commentLine().ReplaceAllString(text[:min(len(text), enough)], "")
	for _, format := range []struct {
		start func() *regexp.Regexp
		read  reader
	}{
		{dotStart, readDOT}, {nedStart, readNED}, {repetitaStart, readRepetita},
		{jsonStart, readNodeLink}, {xmlStart, readXML}, {sndlibStart, readSNDlib}, {briteStart, readBRITE},
		{miniStart, readMiniNDN}, {gmlStart, readGML}, {ndnSIMStart, readNdnSIM}, {cchStart, readCCH},
	} {
		if format.start().MatchString(head) {
			return format.read
		}
	}
	return readEdgeList
}
