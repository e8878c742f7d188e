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
func readCCH(b *builder, text string) error {
	b.Format = "rocketfuel-cch"
	err := b.eachLine(text, func(line int, content string) error {
		if content[0] == '-' {
			b.note(line, "left out addresses in other networks")
			return nil
		}
		parts := cchRouter().FindStringSubmatch(content)
		if parts == nil {
			return b.errorf(line, `write a Rocketfuel router as "ID @PLACE (DEGREE) -> <ID> ... =NAME r0"`)
		}
		for neighbour := range strings.FieldsSeq(strings.ReplaceAll(parts[2], "><", "> <")) {
			if neighbour[0] == '{' {
				b.note(line, "left out links to other networks")
				continue
			}
			if neighbour[0] != '<' {
				return b.errorf(line, "found %.40q among the neighbours; write each as <ID>", neighbour)
			}
			link := listedLink{from: parts[1], to: strings.Trim(neighbour, "<>"), line: line}
			if err := b.addLink(link); err != nil {
				return err
			}
		}
		return b.addNode(line, Node{ID: parts[1], Label: strings.TrimSuffix(parts[3], "!")})
	})
	for _, link := range b.links {
		if _, known := b.index[link.to]; !known && err == nil {
			b.note(link.line, "added routers that appear only as neighbours")
			err = b.addNode(link.line, Node{ID: link.to})
		}
	}
	return err
}

// readRocketfuelOrEdgeList reads rows that may be Rocketfuel's latencies or
// weights. Only the file's name says which, and places such as "Paris,+France" that they are either.
func readRocketfuelOrEdgeList(b *builder, text string) error {
	name := strings.ToLower(filepath.Base(b.path))
	latencies, weights := strings.Contains(name, "latenc"), strings.Contains(name, "weight")
	if !latencies && !weights && !strings.Contains(text, ",+") {
		return readEdgeList(b, text)
	}
	b.Format, b.endsAreNodes = "rocketfuel-weights", true
	value := "weight"
	if latencies {
		b.Format, value = "rocketfuel-latencies", "delay_ms"
	} else if !weights {
		b.note(0, `read the third column as weights; for delays in ms, put "latencies" in the file's name`)
	}
	err := b.eachLine(text, func(line int, content string) error {
		fields := strings.Fields(content)
		if len(fields) != 3 {
			return b.errorf(line, "write a Rocketfuel link as ROUTER ROUTER VALUE")
		}
		return b.addRow(line, fields, "source", "target", value)
	})
	for i := range b.Nodes {
		b.Nodes[i].Label = strings.TrimSpace(strings.ReplaceAll(b.Nodes[i].ID, "+", " "))
	}
	return err
}
