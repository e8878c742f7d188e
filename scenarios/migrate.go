package scenarios

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// migrate turns what an earlier release saved into a scenario of this one, and returns notes that say so.
// It is the only code that reads the keys format and version.
func (s source) migrate(root *yamlNode) (notes []string, err error) {
	// A newer file may have keys that this program lacks, so this comes before any is read.
	written := root.child("format")
	if format, err := strconv.Atoi(written.text); err == nil && format > Format {
		return nil, s.errorf(written.line,
			"the scenario has format %d, and this testbed reads up to %d; upgrade testbed", format, Format)
	}
	release, _, _ := strings.Cut(root.child("version").text, "+")
	if !slices.Contains([]string{"0.1.0", "0.2.0"}, release) {
		return nil, nil
	}
	// popdcn-auto has one edition now. Any other scheme's parameter of that name is its own.
	root.child("schemes").child("popdcn-auto").remove("edition")
	if scheme := root.child("scheme"); scheme.child("name").text == "popdcn-auto" {
		scheme.remove("edition")
	}
	// Those releases saved the timeout that they had worked out. It was 1s even where links were slower than that.
	if workload := root.child("workload"); workload.child("timeout").text == "1s" {
		workload.remove("timeout")
	}
	// They used a trace's TTLs only if catalog.lifetime said so.
	trace := root.child("workload").child("trace")
	if trace.kind == mappingNode && root.child("catalog").child("lifetime").text == "" {
		trace.remove("ttl_column")
		trace.add("ttl_column", scalar("none"))
	}
	return []string{fmt.Sprintf("%s was saved by testbed %s. This release has corrected faults of that one, "+
		"so the figures may differ from those saved with it", s.name, release)}, nil
}

// child returns the value of a mapping's key, or a null value if there is none.
func (n *yamlNode) child(name string) *yamlNode {
	for _, e := range n.entries {
		if e.name == name {
			return e.value
		}
	}
	return &yamlNode{}
}

func (n *yamlNode) remove(name string) {
	n.entries = slices.DeleteFunc(n.entries, func(e entry) bool { return e.name == name })
}
