package mapfile

import "strings"

// readCAIDA reads CAIDA's AS relationships: AS|AS|-1 for a provider and its customer, and AS|AS|0 for peers.
func readCAIDA(b *builder, text string) {
	b.Format, b.endsAreNodes = "caida", true
	b.note(0, "left out the business relationships: routes are shortest paths, not BGP's")
	for line, content := range b.lines(text) {
		fields := strings.Split(content, "|")
		if len(fields) < 3 {
			b.fail(line, "%.60q is cut short; write a relationship as AS|AS|-1 or AS|AS|0", content)
		}
		b.addLink(b.linkFrom(line, fields, "source", "target"))
	}
}
