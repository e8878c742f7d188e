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
			} else if neighbour[0] != '<' {
				return b.errorf(line, "found %.40q among the neighbours; write each as <ID>", neighbour)
			} else if err := b.addLink(listedLink{from: parts[1], to: strings.Trim(neighbour, "<>"), line: line}); err != nil {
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

// rocketfuelRow is two routers, each a place and a number, and a value.
var rocketfuelRow = pattern(`^[^\s\d;]\S*\d\s+[^\s\d;]\S*\d\s+[\d.]+$`)

// rocketfuelKind tells whether rows are Rocketfuel's latencies or weights. Only
// the file's name says which; "unnamed" is one of the two, and "" neither.
func rocketfuelKind(path string, rows []row) string {
	places := false
	for _, r := range rows {
		if !rocketfuelRow().MatchString(r.text) {
			return ""
		}
		places = places || strings.Contains(r.text, ",+")
	}
	switch name := strings.ToLower(filepath.Base(path)); {
	case strings.Contains(name, "latenc"):
		return "latencies"
	case strings.Contains(name, "weight"):
		return "weights"
	case places:
		return "unnamed"
	}
	return ""
}

func (b *builder) rocketfuelLinks(kind string, rows []row) error {
	b.Format = "rocketfuel-weights"
	p, unit := weightProperty, ""
	switch kind {
	case "latencies":
		b.Format, p, unit = "rocketfuel-latencies", delayProperty, "ms"
	case "unnamed":
		b.note(0, `read the third column as weights; for delays in ms, put "latencies" in the file's name`)
	}
	for _, r := range rows {
		fields := strings.Fields(r.text)
		link := listedLink{from: fields[0], to: fields[1], line: r.line}
		if err := b.set(&link, p, fields[2], unit); err != nil {
			return err
		}
		if err := b.addLinkAndEnds(link); err != nil {
			return err
		}
	}
	for i := range b.Nodes {
		b.Nodes[i].Label = strings.TrimSpace(strings.ReplaceAll(b.Nodes[i].ID, "+", " "))
	}
	return nil
}
