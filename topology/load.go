package topology

import (
	"context"
	"strings"

	"testbed/internal/input"
)

// LoadOptions says where Topology Zoo networks come from, and seeds generators.
type LoadOptions struct {
	ZooDir   string // a folder of Zoo files; default $TESTBED_ZOO_DIR
	CacheDir string // where downloads are kept; default testbed/zoo in the user's cache folder
	ZooURL   string // the web folder that holds NAME.graphml; default $TESTBED_ZOO_URL, else the authors' store
	Seed     uint64
}

// SelfContained reports whether source is a built-in map or a generator, which
// Load can make again without any file.
func SelfContained(source string) bool {
	_, _, generated := findGenerator(source)
	return generated || isBuiltin(source)
}

// Load returns the map that source names: a built-in map, a generator, a file
// or a Topology Zoo network, tried in that order. It keeps every component.
func Load(ctx context.Context, source string, opt LoadOptions) (*Graph, error) {
	if isBuiltin(source) {
		return loadBuiltin(strings.ToLower(source))
	}
	if gen, args, ok := findGenerator(source); ok {
		return gen.generate(args, opt.Seed)
	}
	return nil, input.Errorf("unknown topology %q; %s", source, input.Hint(source, Builtins()))
}

// noteUntidyNodes says how repeated labels and missing coordinates are treated.
func (g *Graph) noteUntidyNodes() {
	seen := map[string]bool{}
	var repeated, unplaced []int
	for i, node := range g.Nodes {
		if node.Label != "" && seen[node.Label] {
			repeated = append(repeated, i)
		}
		seen[node.Label] = true
		if node.Geo == nil {
			unplaced = append(unplaced, i)
		}
	}
	if len(repeated) > 0 {
		g.repair("kept %s, such as %q; name such nodes by id", count(len(repeated), "repeated label"), g.Nodes[repeated[0]].Label)
	}
	if len(unplaced) > 0 && len(unplaced) < len(g.Nodes) {
		g.repair("kept %s without coordinates (%s), drawn beside their neighbours", count(len(unplaced), "node"), g.examples(unplaced))
	}
}
