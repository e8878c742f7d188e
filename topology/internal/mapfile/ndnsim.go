package mapfile

import "strings"

// readNdnSIM reads ndnSIM's annotated topologies.
func readNdnSIM(b *builder, text string) {
	b.Format = "ndnsim"
	var section string
	rateUnit := "bps"
	if strings.Contains(text, "capacity(kbps)") { // the heading of the Abilene data that the format came from
		rateUnit = "kbps"
	}
	for line, content := range b.lines(text) {
		switch fields := strings.Fields(content); {
		case section == "" && strings.EqualFold(content, "router"),
			section != "" && strings.EqualFold(content, "link"):
			section = strings.ToLower(content)
		case section == "router":
			b.ndnSIMNode(line, fields)
		case section == "link":
			b.ndnSIMLink(line, fields, rateUnit)
		default:
			b.note(line, `skipped text above "router"`)
		}
	}
	if section != "link" {
		b.fail(0, `the ndnSIM file has no "link" section; it may be cut short`)
	}
}

// ndnSIMNode reads NAME CITY Y X. ndnSIM takes the position for a plane even
// where a comment calls it latitude and longitude, and 0 0 for none.
func (b *builder) ndnSIMNode(line int, fields []string) {
	node := Node{ID: fields[0]}
	if !absent(field(fields, 1)) {
		node.Label = fields[1]
	}
	if p, ok := point(field(fields, 3), field(fields, 2)); ok && p != (Point{}) {
		node.Plane = &p
	} else if !ok && len(fields) > 2 {
		b.note(line, "left out positions that are not two numbers")
	}
	b.addNode(line, node)
}

var ndnSIMErrorRate = pattern(`\bErrorRate=([^,]+)`)

// ndnSIMLink reads A B RATE METRIC DELAY QUEUE LOSS, in ns-3's units. All but
// the ends may be missing.
func (b *builder) ndnSIMLink(line int, fields []string, rateUnit string) {
	if isNumber(field(fields, 2)) {
		b.note(line, "read rates with no unit as "+rateUnit)
	}
	if isNumber(field(fields, 4)) {
		b.note(line, "read delays with no unit as seconds, as ns-3 does")
	}
	link := b.linkFrom(line, fields, "source", "target", "rate_"+rateUnit, "weight", "delay_s")
	for _, extra := range fields[min(5, len(fields)):] {
		switch rate := ndnSIMErrorRate().FindStringSubmatch(extra); {
		case rate != nil && strings.Contains(extra, "ERROR_UNIT_PACKET"):
			b.set(&link, lossProperty, rate[1], "fraction")
		case strings.Contains(extra, "ErrorModel"):
			b.note(line, "left out loss models other than a rate per packet")
		default:
			b.note(line, "left out queue settings; the scenario sets links.queue")
		}
	}
	b.addLink(link)
}
