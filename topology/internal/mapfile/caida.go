package mapfile

import "strings"

// readCAIDA reads CAIDA's AS relationships: AS|AS|-1 for a provider and its customer, and AS|AS|0 for peers.
func readCAIDA(b *builder, text string) error {
	b.Format, b.endsAreNodes = "caida", true
	b.note(0, "left out the business relationships: routes are shortest paths, not BGP's")
	return b.eachLine(text, func(line int, content string) error {
		fields := strings.Split(content, "|")
		if len(fields) < 3 {
			return b.errorf(line, "%.60q is cut short; write a relationship as AS|AS|-1 or AS|AS|0", content)
		}
		return b.addRow(line, fields, "source", "target")
	})
}
