package mapfile

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

var repetitaHeading = pattern(`^(NODES|EDGES)\s+(\d+)$`)

// readRepetita reads the graphs of REPETITA (Gay et al., 2017). Edges name nodes
// by their position, and give rates in kbit/s.
func readRepetita(b *builder, text string) {
	b.Format = "repetita"
	var section, delayUnit string
	var headingLine int
	announced := map[string]string{}
	for line, content := range b.lines(text) {
		heading, fields := repetitaHeading().FindStringSubmatch(content), strings.Fields(content)
		switch {
		case heading != nil:
			section, announced[heading[1]] = heading[1], heading[2]
		case fields[0] == "label" && !isNumber(field(fields, 1)):
			_, delayUnit = findProperty(normalize(field(fields, 5)))
			headingLine = line
		case section == "EDGES" && len(fields) != 6:
			b.fail(line, "write a REPETITA edge as LABEL SRC DEST WEIGHT BW DELAY")
		case section == "EDGES":
			delay := "delay_" + cmp.Or(delayUnit, "us")
			b.addLink(b.linkFrom(line, fields, "-", "source", "target", "weight", "rate_kbps", delay))
		default:
			b.repetitaNode(line, fields)
		}
	}
	if announced["NODES"] != strconv.Itoa(len(b.Nodes)) || announced["EDGES"] != strconv.Itoa(len(b.links)) {
		b.fail(0, "lists %d nodes and %d edges, but its headings say %.9q and %.9q; it may be cut short",
			len(b.Nodes), len(b.links), announced["NODES"], announced["EDGES"])
	}
	if delayUnit == "" {
		b.resolveRepetitaDelays(headingLine)
	}
}

func (b *builder) repetitaNode(line int, fields []string) {
	last := len(fields) - 1
	p, ok := point(field(fields, max(last-1, 0)), fields[last])
	if !ok || last < 2 {
		b.fail(line, "write a REPETITA node as LABEL X Y")
	}
	if p != (Point{}) { // which stands for no position
		b.placeUnmarked(p)
	}
	b.addNode(line, Node{ID: strconv.Itoa(len(b.Nodes)), Label: strings.Join(fields[:last-1], " ")})
}

var (
	zooLabel        = pattern(`^\d+_`)
	rocketfuelLabel = pattern(`,\+.*\d$`)
	rocketfuelFile  = pattern(`^rf\d+`)
)

// resolveRepetitaDelays settles the unit of delays that were read as µs. The
// format leaves it open: its maps from the Topology Zoo have µs, and those from Rocketfuel ms.
func (b *builder) resolveRepetitaDelays(headingLine int) {
	const tooLongForMs = 300 // no link on land takes so long
	var longest time.Duration
	for _, link := range b.links {
		if link.Delay != nil {
			longest = max(longest, *link.Delay)
		}
	}
	labelled := func(label func() *regexp.Regexp) bool {
		return slices.ContainsFunc(b.Nodes, func(n Node) bool { return label().MatchString(n.Label) })
	}
	switch {
	case longest == 0 || longest >= tooLongForMs*time.Microsecond:
	case labelled(rocketfuelLabel) || rocketfuelFile().MatchString(filepath.Base(b.path)):
		b.note(0, "read delays as ms, as Rocketfuel gives them; the heading delay_us says otherwise")
		for _, link := range b.links {
			if link.Delay != nil {
				*link.Delay *= 1000
			}
		}
	case labelled(zooLabel):
		b.note(0, "read delays as µs, as in REPETITA's other Zoo maps; the heading delay_ms says otherwise")
	default:
		b.fail(headingLine, "the delays, of up to %d, may be ms or µs; "+
			"change the heading delay to delay_ms or delay_us", longest.Microseconds())
	}
}
