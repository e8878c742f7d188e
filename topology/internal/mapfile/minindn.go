package mapfile

import (
	"cmp"
	"fmt"
	"strings"
)

var (
	miniHeading = pattern(`^\[(.*)\]$`)
	miniJoiner  = pattern(`\s*([:=])\s*`)
)

func readMiniNDN(b *builder, text string) {
	b.Format = "minindn"
	var section string
	for line, content := range b.lines(text) {
		if heading := miniHeading().FindStringSubmatch(content); heading != nil {
			section = strings.ToLower(strings.TrimSpace(heading[1]))
			continue
		}
		if content[0] == ';' {
			continue
		}
		content = miniJoiner().ReplaceAllString(content, "$1")
		switch section {
		case "switches", "accesspoints":
			b.note(line, "made routers of switches and access points")
			b.miniNode(line, content)
		case "nodes", "stations":
			b.miniNode(line, content)
		case "links":
			b.miniLink(line, strings.Fields(content))
		case "":
			b.note(line, "skipped text above the first section")
		default:
			b.note(line, fmt.Sprintf("left out the section %.40q", section))
		}
	}
}

// miniNode reads NAME: _ KEY=VALUE ... Its radius and angle are hyperbolic
// coordinates for routing, not a place.
func (b *builder) miniNode(line int, content string) {
	name, settings, _ := strings.Cut(content, ":")
	if strings.ContainsAny(name, " \t") {
		b.fail(line, `write a Mini-NDN node as "NAME: _", then its settings`)
	}
	a := attributes{}
	for setting := range strings.FieldsSeq(settings) {
		key, value, _ := strings.Cut(setting, "=")
		a[normalize(key)] = value
	}
	if x, rest, placed := strings.Cut(a["position"], ","); placed { // metres
		y, _, _ := strings.Cut(rest, ",")
		a["x"], a["y"], a["position"] = x, y, ""
	}
	b.describedNode(line, name, a)
}

// mininetUnits renames the settings whose bare numbers have a unit in Mininet.
var mininetUnits = map[string]string{"bw": "bw_mbps", "loss": "loss_percent"}

// miniLink reads A:B KEY=VALUE ...
func (b *builder) miniLink(line int, fields []string) {
	from, to, joined := strings.Cut(fields[0], ":")
	if !joined {
		b.fail(line, `write a Mini-NDN link as "A:B delay=10ms"`)
	}
	link := listedLink{from: from, to: to, line: line}
	for _, setting := range fields[1:] {
		key, value, _ := strings.Cut(setting, "=")
		b.setNamed(&link, cmp.Or(mininetUnits[strings.ToLower(key)], key), strings.Trim(value, `"'`))
	}
	b.addLink(link)
}
