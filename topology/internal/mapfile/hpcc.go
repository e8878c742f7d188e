package mapfile

import "strings"

// readHPCC reads the maps of HPCC and other simulators of data centres: the counts of
// nodes, switches and links, a line of switches, then A B RATE DELAY LOSS for each link.
func readHPCC(b *builder, text string) {
	b.Format, b.endsAreNodes = "hpcc", true
	b.note(0, "made routers of both hosts and switches")
	var announced []int
	for line, content := range b.lines(text) {
		fields := strings.Fields(content)
		switch {
		case announced == nil:
			announced = append(counts(fields), 0, 0, 0)
		case len(b.links) == announced[2]: // the simulators read no further, so notes often follow
			b.note(line, "left out the lines after as many links as the first line counts")
		case len(b.links) > 0 || counts(fields) == nil:
			b.addLink(b.linkFrom(line, fields, "source", "target", "rate_bps", "delay_s", "loss_fraction"))
		}
	}
	if len(b.links) < announced[2] {
		b.fail(0, "lists %d links, but its first line says %d; it may be cut short", len(b.links), announced[2])
	}
}
