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

func readMiniNDN(b *builder, text string) error {
	b.Format = "minindn"
	var section string
	return b.eachLine(text, func(line int, content string) error {
		if heading := miniHeading().FindStringSubmatch(content); heading != nil {
			section = strings.ToLower(strings.TrimSpace(heading[1]))
			return nil
		}
		if content[0] == ';' {
			return nil
		}
		content = miniJoiner().ReplaceAllString(content, "$1")
		switch section {
		case "switches", "accesspoints":
			b.note(line, "made routers of switches and access points")
			return b.miniNode(line, content)
		case "nodes", "stations":
			return b.miniNode(line, content)
		case "links":
			return b.miniLink(line, strings.Fields(content))
		case "":
			b.note(line, "skipped text above the first section")
		default:
			b.note(line, fmt.Sprintf("left out the section %.40q", section))
		}
		return nil
	})
}

// miniNode reads NAME: _ KEY=VALUE ... Its radius and angle are hyperbolic
// coordinates for routing, not a place.
func (b *builder) miniNode(line int, content string) error {
	name, settings, _ := strings.Cut(content, ":")
	if strings.ContainsAny(name, " \t") {
		return b.errorf(line, `write a Mini-NDN node as "NAME: _", then its settings`)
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
	return b.describedNode(line, name, a)
}

// miniLink reads A:B KEY=VALUE ..., in Mininet's units.
func (b *builder) miniLink(line int, fields []string) error {
	from, to, joined := strings.Cut(fields[0], ":")
	if !joined {
		return b.errorf(line, `write a Mini-NDN link as "A:B delay=10ms"`)
	}
	link := listedLink{from: from, to: to, line: line}
	for _, setting := range fields[1:] {
		key, value, _ := strings.Cut(setting, "=")
		p, unit := findProperty(normalize(key))
		switch p {
		case nil:
			b.note(line, fmt.Sprintf("left out the link setting %.40q", key))
			continue
		case rateProperty:
			unit = cmp.Or(unit, "Mbps")
		case lossProperty:
			unit = cmp.Or(unit, "%")
		}
		if err := b.set(&link, p, strings.Trim(value, `"'`), unit); err != nil {
			return err
		}
	}
	return b.addLink(link)
}
