package scenarios

import (
	"errors"
	"fmt"
	"regexp"
	"strings"

	"github.com/goccy/go-yaml"
	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/parser"

	"testbed/internal/input"
)

type nodeKind int

const (
	nullNode nodeKind = iota
	scalarNode
	listNode
	mappingNode
)

// yamlNode is a YAML value with aliases resolved and scalars left as typed, so that
// only the key's own type decides what 010 or "no" means.
type yamlNode struct {
	kind    nodeKind
	text    string
	items   []*yamlNode
	entries []entry
	line    int
	size    int  // values in it, with aliases expanded
	step    bool // a step of a --set path: its key may index a list
}

type entry struct {
	name  string
	line  int
	value *yamlNode
}

func scalar(text string) *yamlNode { return &yamlNode{kind: scalarNode, text: text} }

func (n *yamlNode) add(name string, value *yamlNode) {
	n.entries = append(n.entries, entry{name: name, value: value})
}

func (n *yamlNode) describe() string {
	return [...]string{"nothing", fmt.Sprintf("%.60q", n.text), "a list", "a mapping"}[n.kind]
}

// source is a file or a flag that sets keys.
type source struct {
	name   string
	isFile bool
	layer  int
}

func (s source) place(line int) string {
	if s.isFile && line > 0 {
		return fmt.Sprintf("%s:%d", s.name, line)
	}
	return s.name
}

func (s source) errorf(line int, format string, args ...any) error {
	return input.Errorf("%s: %w", s.place(line), fmt.Errorf(format, args...))
}

// A colon with a word right after it is text in YAML, but inside braces the
// library cuts [degree:1] in two there. So such colons are replaced by a Unicode
// noncharacter while it parses. One after a quote or a bracket is JSON syntax, and stays.
var innerColon = regexp.MustCompile(`\b:(\w)`)

const hiddenColon = "\ufdd0"

func restoreColons(text string) string { return strings.ReplaceAll(text, hiddenColon, ":") }

// parse reads one YAML or JSON document.
func (s source) parse(text string) (root *yamlNode, err error) {
	defer func() {
		// The YAML library panics on some malformed documents.
		if recover() != nil {
			root, err = nil, s.errorf(0, "this is not valid YAML; check its brackets, quotes and indentation")
		}
	}()
	tokens := lexer.Tokenize(innerColon.ReplaceAllString(text, hiddenColon+"$1"))
	if err := s.checkComplexity(tokens); err != nil {
		return nil, err
	}
	file, err := parser.Parse(tokens, 0)
	if err != nil {
		return nil, s.syntaxError(err, text)
	}
	root = &yamlNode{}
	builder := treeBuilder{s, map[string]*yamlNode{}}
	for _, document := range file.Docs {
		if document.Body == nil || document.Body.Type() == ast.DirectiveType {
			continue
		}
		if root.kind != nullNode {
			return nil, s.errorf(
				lineOf(document.Body), "a second YAML document starts here; keep one scenario in a file")
		}
		root, err = builder.build(document.Body, 0)
		if err != nil {
			return nil, err
		}
	}
	return root, nil
}

func (s source) tooDeep(line int) error {
	return s.errorf(line, "nested more than %d levels deep; check for unclosed brackets", maxNesting)
}

func (s source) syntaxError(err error, text string) error {
	var syntax yaml.Error
	if !errors.As(err, &syntax) || syntax.GetToken() == nil {
		return s.errorf(0, "not valid YAML: %w", err)
	}
	line := syntax.GetToken().Position.Line
	advice := "check the brackets, quotes and indentation"
	if lines := strings.Split(text, "\n"); line >= 1 && line <= len(lines) {
		switch faulty := lines[line-1]; {
		case strings.Contains(syntax.GetMessage(), "already defined"):
			advice = "keep one of them"
		case strings.Contains(faulty, "\u00a0"):
			advice = "replace the line's no-break spaces by plain ones"
		case strings.Contains(faulty, "\t"):
			advice = "indent with spaces, not tabs"
		case strings.Contains(faulty, ": >"):
			advice = quoteConditions
		case !strings.Contains(faulty, ": ") && strings.ContainsAny(faulty, ":="):
			advice = `write "key: value", with a space after the colon`
		}
	}
	return s.errorf(line, "not valid YAML: %.200s; %s", restoreColons(syntax.GetMessage()), advice)
}

const quoteConditions = `put quotes around a value that starts with > or !, as in ">= 0.4"`

func lineOf(n ast.Node) int {
	if t := n.GetToken(); t != nil && t.Position != nil {
		return t.Position.Line
	}
	return 0
}

type treeBuilder struct {
	source
	anchors map[string]*yamlNode
}

func (b treeBuilder) build(from ast.Node, depth int) (*yamlNode, error) {
	line := lineOf(from)
	if depth > 2*maxNesting { // anchors and tags count here too
		return nil, b.tooDeep(line)
	}
	switch from := from.(type) {
	case *ast.NullNode:
		return &yamlNode{line: line, size: 1}, nil
	case *ast.MappingNode:
		return b.mapping(from.Values, line, depth)
	case *ast.MappingValueNode:
		return b.mapping([]*ast.MappingValueNode{from}, line, depth)
	case *ast.SequenceNode:
		return b.list(from.Values, line, depth)
	case *ast.AnchorNode:
		value, err := b.build(from.Value, depth+1)
		b.anchors[from.Name.GetToken().Value] = value
		return value, err
	case *ast.AliasNode:
		name := from.Value.GetToken().Value
		if value := b.anchors[name]; value != nil {
			return value, nil
		}
		return nil, b.errorf(line,
			"the alias *%.60s has no anchor above it; put quotes around a value that starts with *", name)
	case *ast.TagNode:
		if !strings.HasPrefix(from.Start.Value, "!!") {
			return nil, b.errorf(line, "unknown YAML tag %.60s; %s", from.Start.Value, quoteConditions)
		}
		return b.build(from.Value, depth+1)
	case *ast.MappingKeyNode:
		return b.build(from.Value, depth+1)
	case *ast.LiteralNode:
		return b.build(from.Value, depth+1)
	}
	text := restoreColons(from.GetToken().Value)
	return &yamlNode{kind: scalarNode, text: text, line: line, size: 1 + len(text)/16}, nil
}

func (b treeBuilder) grow(parent *yamlNode, by int) error {
	parent.size += by
	if parent.size > maxValues {
		return b.errorf(parent.line, "more than %d values once aliases are expanded; use fewer aliases", maxValues)
	}
	return nil
}

func (b treeBuilder) list(values []ast.Node, line, depth int) (*yamlNode, error) {
	list := &yamlNode{kind: listNode, line: line, size: 1}
	for _, value := range values {
		item, err := b.build(value, depth+1)
		if err != nil {
			return nil, err
		}
		if err := b.grow(list, item.size); err != nil {
			return nil, err
		}
		list.items = append(list.items, item)
	}
	return list, nil
}

func (b treeBuilder) mapping(pairs []*ast.MappingValueNode, line, depth int) (*yamlNode, error) {
	mapping := &yamlNode{kind: mappingNode, line: line, size: 1}
	var merged []*yamlNode
	seen := map[string]bool{}
	for _, pair := range pairs {
		name, err := b.build(pair.Key, depth+1)
		if err != nil {
			return nil, err
		}
		value, err := b.build(pair.Value, depth+1)
		if err != nil {
			return nil, err
		}
		if err := b.grow(mapping, name.size+value.size); err != nil {
			return nil, err
		}
		switch {
		case name.kind != scalarNode:
			return nil, b.errorf(name.line, "a key is a word, not %s", name.describe())
		case seen[name.text]:
			return nil, b.errorf(name.line, "%.60q is set twice; keep one of them", name.text)
		case pair.Key.IsMergeKey() && value.kind == listNode:
			merged = append(merged, value.items...)
		case pair.Key.IsMergeKey():
			merged = append(merged, value)
		default:
			seen[name.text] = true
			mapping.entries = append(mapping.entries, entry{name.text, name.line, value})
		}
	}
	return mapping, b.merge(mapping, merged, seen)
}

// merge adds what the << key brings, less the keys already seen.
func (b treeBuilder) merge(mapping *yamlNode, others []*yamlNode, seen map[string]bool) error {
	for _, other := range others {
		if other.kind != mappingNode {
			return b.errorf(mapping.line, "<< merges mappings, not %s", other.describe())
		}
		for _, e := range other.entries {
			if !seen[e.name] {
				seen[e.name] = true
				mapping.entries = append(mapping.entries, e)
			}
		}
	}
	return nil
}
