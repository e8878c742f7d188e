// Package containerlab reads the nodes and links of a containerlab topology
// file. Scenarios are YAML with a key "topology" too, so both package scenarios
// and the map reader must tell the two apart.
package containerlab

import (
	"errors"
	"fmt"
	"regexp"
	"strings"
	"sync"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// The YAML parser takes quadratic time on wide or deep files.
const (
	maxBytes  = 1 << 20
	maxTokens = 100_000
	maxDepth  = 64
)

var marks = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?ms)^["']?topology["']?\s*:.*(^[ -]+|[{,]\s*)["']?(endpoints?|kinds?)["']?\s*:`)
})

// Is reports whether text has keys under "topology" that no scenario has.
func Is(text string) bool {
	return strings.Contains(text, "topology") && marks().MatchString(text[:min(len(text), maxBytes)])
}

// Node is a container, a bridge or a virtual machine.
type Node struct {
	Name string
	Line int
}

// Link has the names of the nodes at its ends: two, or one if it leaves the lab.
type Link struct {
	Ends []string
	Line int
}

// Parse returns what the file lists. An error comes with its line, or 0.
func Parse(text string) (nodes []Node, links []Link, line int, err error) {
	root, line, err := parseYAML(text)
	if err != nil {
		return nil, nil, line, err
	}
	topology := value(root, "topology")
	for _, entry := range entries(value(topology, "nodes")) {
		nodes = append(nodes, Node{scalar(entry.Key), lineOf(entry.Key)})
	}
	list, err := items(value(topology, "links"))
	if err != nil {
		return nil, nil, lineOf(value(topology, "links")), fmt.Errorf("links %w", err)
	}
	for _, item := range list {
		link := Link{Line: lineOf(item)}
		ends, err := items(value(item, "endpoints"))
		if single := value(item, "endpoint"); single != nil {
			ends = []ast.Node{single}
		} else if err != nil || len(ends) != 2 {
			return nil, nil, link.Line, errors.New(`write a link as endpoints: ["a:eth1", "b:eth1"]`)
		}
		for _, end := range ends {
			name, _, _ := strings.Cut(scalar(end), ":")
			link.Ends = append(link.Ends, name+scalar(value(end, "node")))
		}
		links = append(links, link)
	}
	return nodes, links, 0, nil
}

func parseYAML(text string) (root ast.Node, line int, err error) {
	if len(text) > maxBytes {
		return nil, 0, errors.New("a containerlab file may have 1 MiB at most")
	}
	tokens := lexer.Tokenize(text)
	if len(tokens) > maxTokens {
		return nil, 0, fmt.Errorf("a containerlab file may have %d words and signs at most", maxTokens)
	}
	if deep := tooDeep(tokens); deep != nil {
		return nil, deep.Position.Line, fmt.Errorf("the file is nested deeper than the limit of %d levels", maxDepth)
	}
	file, err := parser.Parse(tokens, 0)
	if fault, ok := errors.AsType[yaml.Error](err); ok && fault.GetToken() != nil {
		return nil, fault.GetToken().Position.Line,
			fmt.Errorf("is not YAML (%s); if it is a template, fill it in first", fault.GetMessage())
	}
	if err != nil || len(file.Docs) == 0 {
		return nil, 0, errors.New("is not YAML")
	}
	for _, document := range file.Docs {
		if value(document.Body, "topology") != nil {
			root = document.Body
		}
	}
	return root, 0, nil
}

// tooDeep bounds brackets by their count, and blocks by their indentation.
func tooDeep(tokens token.Tokens) *token.Token {
	brackets := 0
	for _, t := range tokens {
		switch t.Type {
		case token.SequenceStartType, token.MappingStartType:
			brackets++
		case token.SequenceEndType, token.MappingEndType:
			brackets = max(brackets-1, 0)
		}
		opensBlock := t.Type == token.SequenceEntryType || t.NextType() == token.MappingValueType
		if brackets > maxDepth || brackets == 0 && opensBlock && t.Position.Column > 2*maxDepth {
			return t
		}
	}
	return nil
}

// bare takes off an anchor. Aliases are not followed: labs use them for settings, not for wiring.
func bare(n ast.Node) ast.Node {
	if anchor, ok := n.(*ast.AnchorNode); ok {
		return anchor.Value
	}
	return n
}

func entries(n ast.Node) []*ast.MappingValueNode {
	switch n := bare(n).(type) {
	case *ast.MappingNode:
		return n.Values
	case *ast.MappingValueNode:
		return []*ast.MappingValueNode{n}
	}
	return nil
}

func value(n ast.Node, key string) ast.Node {
	for _, entry := range entries(n) {
		if scalar(entry.Key) == key {
			return entry.Value
		}
	}
	return nil
}

func items(n ast.Node) ([]ast.Node, error) {
	switch n := bare(n).(type) {
	case *ast.SequenceNode:
		return n.Values, nil
	case nil, *ast.NullNode:
		return nil, nil
	}
	return nil, errors.New("must be a list")
}

func scalar(n ast.Node) string {
	if s, ok := bare(n).(ast.ScalarNode); ok && s.GetToken() != nil {
		return s.GetToken().Value
	}
	return ""
}

func lineOf(n ast.Node) int {
	if n == nil || n.GetToken() == nil {
		return 0
	}
	return n.GetToken().Position.Line
}
