package topology

import (
	"embed"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

//go:embed maps/*.txt
var builtinMaps embed.FS

// Builtins returns the names of the built-in maps, sorted.
func Builtins() []string {
	entries, _ := builtinMaps.ReadDir("maps") // embedding has checked that it is there
	names := make([]string, len(entries))
	for i, entry := range entries {
		names[i] = strings.TrimSuffix(entry.Name(), ".txt")
	}
	return names
}

func isBuiltin(source string) bool { return slices.Contains(Builtins(), strings.ToLower(source)) }

// loadBuiltin reads a sheet of three kinds of line, with - for a missing value:
//
//	# NAME: CREDIT
//	node INDEX LATITUDE LONGITUDE internal|external LABEL
//	link INDEX INDEX BITS_PER_SECOND
func loadBuiltin(name string) (*Graph, error) {
	text, err := builtinMaps.ReadFile("maps/" + name + ".txt")
	if err != nil {
		return nil, fmt.Errorf("built-in map: %w", err)
	}
	var nodes []Node
	var links []Link
	var credit string
	for line := range strings.Lines(string(text)) {
		switch fields := strings.Fields(line); fields[0] {
		case "#":
			credit = strings.Join(fields[2:], " ")
		case "node":
			node := Node{ID: fields[1], External: fields[4] == "external", Label: strings.Join(fields[5:], " ")}
			if fields[2] != "-" {
				node.Geo = &Point{}
				_, err = fmt.Sscan(fields[2]+" "+fields[3], &node.Geo.Y, &node.Geo.X)
			}
			nodes = append(nodes, node)
		case "link":
			var link Link
			_, err = fmt.Sscan(fields[1]+" "+fields[2], &link.A, &link.B)
			if err == nil && fields[3] != "-" {
				link.Rate, err = strconv.ParseInt(fields[3], 10, 64)
			}
			links = append(links, link)
		}
		if err != nil {
			return nil, fmt.Errorf("built-in map %s: %w", name, err)
		}
	}
	g, err := New(name, nodes, links)
	if err != nil {
		return nil, err
	}
	g.Format, g.Credit = "built-in", credit
	g.noteUntidyNodes()
	return g, nil
}
