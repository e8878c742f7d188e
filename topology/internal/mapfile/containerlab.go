package mapfile

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"
	"github.com/goccy/go-yaml/token"
)

// The YAML parser takes quadratic time on wide or deep files.
const (
	maxLabBytes  = 1 << 20
	maxLabTokens = 100_000
)

var labKeys = pattern(`(?ms)^["']?topology["']?\s*:.*(^[ -]+|[{,]\s*)["']?(endpoints?|kinds?)["']?\s*:`)

// IsContainerlab reports whether text has keys under "topology" that no scenario has.
func IsContainerlab(text string) bool {
	return strings.Contains(text, "topology") && labKeys().MatchString(text[:min(len(text), maxLabBytes)])
}

func readContainerlab(b *builder, text string) error {
	b.Format = "containerlab"
	topology, err := b.parseLab(text)
	if err != nil {
		return err
	}
	for _, entry := range yamlEntries(yamlValue(topology, "nodes")) {
		if err := b.addNode(yamlLine(entry.Key), Node{ID: yamlText(entry.Key)}); err != nil {
			return err
		}
	}
	links, isList := yamlItems(yamlValue(topology, "links"))
	if !isList {
		return b.errorf(yamlLine(yamlValue(topology, "links")), "links must be a list")
	}
	for _, link := range links {
		if err := b.labLink(link); err != nil {
			return err
		}
	}
	return nil
}

func (b *builder) labLink(item ast.Node) error {
	name := func(end ast.Node) string { // written as "node:interface" or as {node: ...}
		short, _, _ := strings.Cut(yamlText(end), ":")
		return short + yamlText(yamlValue(end, "node"))
	}
	isHost := func(end ast.Node) bool {
		_, declared := b.index[name(end)]
		return !declared && slices.Contains([]string{"host", "mgmt-net", "macvlan"}, name(end))
	}
	line := yamlLine(item)
	ends, _ := yamlItems(yamlValue(item, "endpoints"))
	switch {
	case yamlValue(item, "endpoint") != nil || slices.ContainsFunc(ends, isHost):
		b.note(line, "left out links that leave the lab")
		return nil
	case len(ends) != 2:
		return b.errorf(line, `write a link as endpoints: ["a:eth1", "b:eth1"]`)
	}
	return b.addLink(listedLink{from: name(ends[0]), to: name(ends[1]), line: line})
}

// parseLab returns the value of the key "topology".
func (b *builder) parseLab(text string) (topology ast.Node, err error) {
	if len(text) > maxLabBytes {
		return nil, b.errorf(0, "a containerlab file may have 1 MiB at most")
	}
	tokens := lexer.Tokenize(text)
	if len(tokens) > maxLabTokens {
		return nil, b.tooMany(0, maxLabTokens, "words and signs")
	}
	if deep := firstTooDeep(tokens); deep != nil {
		return nil, b.tooDeep(deep.Position.Line)
	}
	file, err := parser.Parse(tokens, 0)
	if fault, ok := errors.AsType[yaml.Error](err); ok && fault.GetToken() != nil {
		return nil, b.errorf(fault.GetToken().Position.Line,
			"is not YAML (%s); if it is a template, fill it in first", fault.GetMessage())
	}
	if err != nil {
		return nil, b.errorf(0, "is not YAML")
	}
	for _, document := range file.Docs {
		topology = cmp.Or(yamlValue(document.Body, "topology"), topology)
	}
	return topology, nil
}

// firstTooDeep bounds brackets by their count, and blocks by their indentation.
func firstTooDeep(tokens token.Tokens) *token.Token {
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

// withoutAnchor follows no alias: labs use those for settings, not for wiring.
func withoutAnchor(n ast.Node) ast.Node {
	if anchor, ok := n.(*ast.AnchorNode); ok {
		return anchor.Value
	}
	return n
}

func yamlEntries(n ast.Node) []*ast.MappingValueNode {
	switch n := withoutAnchor(n).(type) {
	case *ast.MappingNode:
		return n.Values
	case *ast.MappingValueNode:
		return []*ast.MappingValueNode{n}
	}
	return nil
}

func yamlValue(n ast.Node, key string) ast.Node {
	for _, entry := range yamlEntries(n) {
		if yamlText(entry.Key) == key {
			return entry.Value
		}
	}
	return nil
}

func yamlItems(n ast.Node) (items []ast.Node, isList bool) {
	switch n := withoutAnchor(n).(type) {
	case *ast.SequenceNode:
		return n.Values, true
	case nil, *ast.NullNode:
		return nil, true
	}
	return nil, false
}

func yamlText(n ast.Node) string {
	if s, ok := withoutAnchor(n).(ast.ScalarNode); ok && s.GetToken() != nil {
		return s.GetToken().Value
	}
	return ""
}

func yamlLine(n ast.Node) int {
	if n == nil || n.GetToken() == nil {
		return 0
	}
	return n.GetToken().Position.Line
}
