package mapfile

import (
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"
)

const maxLabBytes = 1 << 20

var labKeys = pattern(`(?ms)^["']?topology["']?\s*:.*(^[ -]+|[{,]\s*)["']?(endpoints?|kinds?)["']?\s*:`)

// IsContainerlab reports whether text has keys under "topology" that no scenario has.
func IsContainerlab(text string) bool {
	return strings.Contains(text, "topology") && labKeys().MatchString(text[:min(len(text), maxLabBytes)])
}

func readContainerlab(b *builder, text string) {
	b.Format = "containerlab"
	b.checkLimit(0, len(text), maxLabBytes, "bytes in a containerlab file")
	var document yaml.Node
	if err := yaml.Unmarshal([]byte(text), &document); err != nil {
		b.fail(0, "is not YAML (%.200s); if it is a template, fill it in first",
			strings.TrimPrefix(err.Error(), "yaml: "))
	}
	topology := b.fromYAML(&document, 0).child("").child("topology")
	for _, node := range topology.child("nodes").all() {
		b.addNode(node.line, Node{ID: node.name})
	}
	links := topology.child("links")
	if links != nil && links.text != "" {
		b.fail(links.line, "links must be a list")
	}
	for _, link := range links.all() {
		b.labLink(link)
	}
}

func (b *builder) labLink(link *element) {
	var ends []string
	for _, end := range link.child("endpoints").all() { // written as "node:interface" or as {node: ...}
		node, _, _ := strings.Cut(end.text, ":")
		ends = append(ends, node+end.child("node").value())
	}
	isHost := func(end string) bool {
		_, declared := b.index[end]
		return !declared && slices.Contains([]string{"host", "mgmt-net", "macvlan"}, end)
	}
	switch {
	case link.child("endpoint") != nil || slices.ContainsFunc(ends, isHost):
		b.note(link.line, "left out links that leave the lab")
	case len(ends) != 2:
		b.fail(link.line, `write a link as endpoints: ["a:eth1", "b:eth1"]`)
	default:
		b.addLink(listedLink{from: ends[0], to: ends[1], line: link.line})
	}
}

// fromYAML follows no alias: labs use those for settings, not for wiring.
func (b *builder) fromYAML(n *yaml.Node, depth int) *element {
	b.countValue(n.Line, depth)
	e := &element{line: n.Line}
	if n.ShortTag() != "!!null" {
		e.text = n.Value
	}
	seen := map[string]bool{}
	for i, item := range n.Content {
		switch {
		case n.Kind != yaml.MappingNode:
			e.children = append(e.children, b.fromYAML(item, depth+1))
		case i%2 == 1: // keys and values alternate
		case seen[item.Value]:
			b.fail(item.Line, "%.60q is given twice; keep one of them", item.Value)
		default:
			seen[item.Value] = true
			value := b.fromYAML(n.Content[i+1], depth+1)
			value.name, value.line = item.Value, item.Line
			e.children = append(e.children, value)
		}
	}
	return e
}
