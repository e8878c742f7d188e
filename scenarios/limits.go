package scenarios

import "github.com/goccy/go-yaml/token"

const (
	maxFileBytes   = 2 << 20
	maxTokens      = 200_000
	maxValues      = 500_000 // with aliases expanded; 16 bytes of text count as one more
	maxNesting     = 32
	maxMappingKeys = 1000
	maxKeyLength   = 200
	maxDocuments   = 10 // all but one are empty, or the file is refused later
)

// checkComplexity refuses, before parsing, the shapes on which the YAML parser takes
// quadratic time or memory.
func (s source) checkComplexity(tokens token.Tokens) error {
	if len(tokens) > maxTokens {
		return s.errorf(0, "more than %d words and signs; keep a large map in a file of its own", maxTokens)
	}
	var open nesting
	documents := 0
	for _, t := range tokens {
		isKey := t.NextType() == token.MappingValueType || t.Type == token.MappingKeyType
		if t.Type == token.DocumentHeaderType || t.Type == token.DocumentEndType {
			documents++
		}
		switch keys := open.advance(t, isKey); {
		case len(open.flow)+len(open.block) > maxNesting:
			return s.tooDeep(t.Position.Line)
		case keys > maxMappingKeys:
			return s.errorf(t.Position.Line, "more than %d keys side by side; no scenario has so many", maxMappingKeys)
		case isKey && len(t.Value) > maxKeyLength:
			return s.errorf(t.Position.Line,
				"a key of more than %d characters; put quotes around text that holds a colon", maxKeyLength)
		case documents > maxDocuments:
			return s.errorf(t.Position.Line, "many YAML documents; keep one scenario in a file")
		}
	}
	return nil
}

// nesting follows the collections that are open at a token.
type nesting struct{ flow, block []collection }

type collection struct {
	column int  // of a block's entries
	braces bool // a flow mapping
	keys   int
}

// advance takes in a token. If that adds a key to a mapping, it returns how
// many the mapping has.
func (n *nesting) advance(t *token.Token, isKey bool) int {
	switch {
	case t.Type == token.SequenceStartType || t.Type == token.MappingStartType:
		n.flow = append(n.flow, collection{braces: t.Type == token.MappingStartType})
	case t.Type == token.SequenceEndType || t.Type == token.MappingEndType:
		n.flow = n.flow[:max(len(n.flow)-1, 0)]
	case len(n.flow) > 0:
		if top := &n.flow[len(n.flow)-1]; top.braces && t.Type == token.CollectEntryType {
			top.keys++
			return top.keys
		}
	case isKey || t.Type == token.SequenceEntryType:
		for len(n.block) > 0 && n.block[len(n.block)-1].column > t.Position.Column {
			n.block = n.block[:len(n.block)-1]
		}
		if len(n.block) == 0 || n.block[len(n.block)-1].column < t.Position.Column {
			n.block = append(n.block, collection{column: t.Position.Column})
		}
		if top := &n.block[len(n.block)-1]; isKey {
			top.keys++
			return top.keys
		}
	}
	return 0
}
