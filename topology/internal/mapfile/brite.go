package mapfile

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
)

var briteHeading = pattern(`(?i)^(nodes|edges)\s*:\s*\(?\s*(\d*)`)

func readBRITE(b *builder, text string) {
	b.Format = "brite"
	var section string
	announced := map[string]string{}
	for line, content := range b.lines(text) {
		switch heading, fields := briteHeading().FindStringSubmatch(content), strings.Fields(content); {
		case heading != nil:
			section = strings.ToLower(heading[1])
			announced[section] = heading[2]
		case section == "nodes":
			p, ok := point(field(fields, 1), field(fields, 2))
			if !ok {
				b.fail(line, "write a BRITE node as ID X Y ...")
			}
			b.addNode(line, Node{ID: fields[0], Plane: &p})
		case section == "edges":
			for i, text := range fields {
				if value, _ := number(text); value == -1 && i > 2 { // which stands for no value
					fields[i] = ""
				}
			}
			b.addLink(b.linkFrom(line, fields, "-", "source", "target", "-", "delay_ms", "rate_mbps"))
		}
	}
	if _, hasEdges := announced["edges"]; !hasEdges {
		b.fail(0, `the BRITE file has no "Edges:" section; it may be cut short`)
	}
	// Simulators ignore the counts, so edited files often have stale ones.
	nodes, edges := strconv.Itoa(len(b.Nodes)), strconv.Itoa(len(b.links))
	if cmp.Or(announced["nodes"], nodes) != nodes || cmp.Or(announced["edges"], edges) != edges {
		b.note(0, fmt.Sprintf("read the %s nodes and %s edges listed, though the headings say %.9s and %.9s; "+
			"the file may be cut short", nodes, edges, announced["nodes"], announced["edges"]))
	}
}
