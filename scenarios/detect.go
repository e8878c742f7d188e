package scenarios

import (
	"encoding/json"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"testbed/internal/input"
	"testbed/topology"
)

var keyLine = regexp.MustCompile(`^\s*["']?([a-z_$]+)["']?\s*:`)

// isScenario tells a scenario from a topology file by how the text starts. The
// extension decides only where that does not.
func isScenario(path, text string) bool {
	if topology.IsContainerlab(text) {
		return false
	}
	yamlName := slices.Contains([]string{".yaml", ".yml"}, strings.ToLower(filepath.Ext(path)))
	first, end := true, 0
	for line := range strings.Lines(text) {
		rest := text[end:]
		end += len(line)
		line = strings.TrimSpace(line)
		if line == "" || strings.ContainsAny(line[:1], "#%`") || strings.HasPrefix(line, "//") || line == "---" {
			continue
		}
		if first && line[0] == '{' {
			return !isNodeLink(rest)
		}
		if first && (line[0] == '<' || line[0] == '[') { // XML, or Mini-NDN, whose lines look like keys
			return false
		}
		if match := keyLine.FindStringSubmatch(line); match != nil {
			// A map's title may say "name:", so only these keys decide.
			telling := []string{"topology", "workload", "catalog", "scheme", "warmup", "duration"}
			if _, near := input.Nearest(match[1], telling); first && near || slices.Contains(telling, match[1]) {
				return true
			}
		}
		first = false
	}
	return yamlName
}

// isNodeLink reports whether JSON text, which may be cut short, is a graph: an
// object with a list of nodes or links.
func isNodeLink(text string) bool {
	decoder := json.NewDecoder(strings.NewReader(text))
	if _, err := decoder.Token(); err != nil {
		return false
	}
	found := false
	for decoder.More() {
		name, err := decoder.Token()
		if err != nil {
			break
		}
		if name == "topology" {
			return false
		}
		isList := strings.HasPrefix(strings.TrimLeft(text[decoder.InputOffset():], ": \t\n"), "[")
		found = found || name == "nodes" || name == "edges" || name == "links" && isList
		if decoder.Decode(new(json.RawMessage)) != nil {
			break
		}
	}
	return found
}
