package mapfile

import (
	"slices"

	"testbed/topology/containerlab"
)

func readContainerlab(b *builder, text string) error {
	b.Format = "containerlab"
	nodes, links, line, err := containerlab.Parse(text)
	if err != nil {
		return b.errorf(line, "%w", err)
	}
	for _, node := range nodes {
		if err := b.addNode(node.Line, Node{ID: node.Name}); err != nil {
			return err
		}
	}
	isOutside := func(end string) bool {
		_, declared := b.index[end]
		return !declared && slices.Contains([]string{"host", "mgmt-net", "macvlan"}, end)
	}
	for _, link := range links {
		if len(link.Ends) < 2 || slices.ContainsFunc(link.Ends, isOutside) {
			b.note(link.Line, "left out links that leave the lab")
		} else if err := b.addLink(listedLink{from: link.Ends[0], to: link.Ends[1], line: link.Line}); err != nil {
			return err
		}
	}
	return nil
}
