package mapfile

import (
	"path/filepath"
	"strings"
)

var cchRouter = pattern(`^(\d+)\s[^>]*->([^=]*)(?:=(\S*))?`)

// readCCH reads Rocketfuel's router maps:
//
//	ID @PLACE [+] [bb] (DEGREE) [&EXTERNAL] -> <ID>... {-ID}... =NAME[!] rN
//
// The degree counts neighbours that a cut-down file lacks, so it is not checked.
func readCCH(b *builder, text string) {
	b.Format = "rocketfuel-cch"
	for line, content := range b.lines(text) {
		if content[0] == '-' {
			b.note(line, "left out addresses in other networks")
			continue
		}
		parts := cchRouter().FindStringSubmatch(content)
		if parts == nil {
			b.fail(line, `write a Rocketfuel router as "ID @PLACE (DEGREE) -> <ID> ... =NAME r0"`)
		}
		for neighbour := range strings.FieldsSeq(strings.ReplaceAll(parts[2], "><", "> <")) {
			switch neighbour[0] {
			case '<':
				b.addLink(listedLink{from: parts[1], to: strings.Trim(neighbour, "<>"), line: line})
			case '{':
				b.note(line, "left out links to other networks")
			default:
				b.fail(line, "found %.40q among the neighbours; write each as <ID>", neighbour)
			}
		}
		b.addNode(line, Node{ID: parts[1], Label: strings.TrimSuffix(parts[3], "!")})
	}
	for _, link := range b.links {
		if _, known := b.index[link.to]; !known {
			b.note(link.line, "added routers that appear only as neighbours")
			b.addNode(link.line, Node{ID: link.to})
		}
	}
}

// readRocketfuelOrEdgeList reads rows that may be Rocketfuel's latencies or
// weights. Only the file's name says which, and places such as "Paris,+France" that they are either.
func readRocketfuelOrEdgeList(b *builder, text string) {
	name := strings.ToLower(filepath.Base(b.path))
	latencies, weights := strings.Contains(name, "latenc"), strings.Contains(name, "weight")
	if !latencies && !weights && !strings.Contains(text, ",+") {
		readEdgeList(b, text)
		return
	}
	b.Format, b.endsAreNodes = "rocketfuel-weights", true
	value := "weight"
	if latencies {
		b.Format, value = "rocketfuel-latencies", "delay_ms"
	} else if !weights {
		b.note(0, `read the third column as weights; for delays in ms, put "latencies" in the file's name`)
	}
	for line, content := range b.lines(text) {
		fields := strings.Fields(content)
		if len(fields) != 3 {
			b.fail(line, "write a Rocketfuel link as ROUTER ROUTER VALUE")
		}
		b.addLink(b.linkFrom(line, fields, "source", "target", value))
	}
	for i := range b.Nodes {
		b.Nodes[i].Label = strings.TrimSpace(strings.ReplaceAll(b.Nodes[i].ID, "+", " "))
	}
}
