package mapfile

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

func readXML(b *builder, text string) error {
	document, err := b.parseXML(text)
	if err != nil {
		return err
	}
	if len(document.children) != 1 {
		return b.errorf(0, "the XML has %d top elements; a map has one", len(document.children))
	}
	root := document.children[0]
	if strings.TrimSpace(document.text) != "" {
		b.note(0, "skipped text outside the XML")
	}
	switch {
	case root.name == "graphml":
		return readGraphML(b, root)
	case root.child("networkStructure") != nil:
		return readSNDlibXML(b, root)
	case strings.EqualFold(root.name, "html"):
		return b.errorf(0, "is a web page, not a map; download the raw file")
	}
	return b.errorf(root.line, "XML that starts with <%.40s> is neither GraphML nor SNDlib; export the map as GraphML",
		root.name)
}

// parseXML expands no entity that the file defines, and fetches nothing.
func (b *builder) parseXML(text string) (*element, error) {
	decoder := xml.NewDecoder(strings.NewReader(strings.Replace(text, `<?xml version="1.1"`, `<?xml version="1.0"`, 1)))
	decoder.Entity = xml.HTMLEntity
	// The text is UTF-8 by now, whatever it declares.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	tree := b.newTree()
	var texts [maxDepth + 1][]byte // of the open elements
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			tree.top().text = string(texts[0])
			return tree.top(), nil
		}
		if err != nil {
			return nil, b.xmlError(decoder, tree.open[0], err)
		}
		depth := len(tree.open) - 1
		switch token := token.(type) {
		case xml.StartElement:
			e := &element{name: token.Name.Local, line: line}
			for _, attr := range token.Attr {
				e.attrs = append(e.attrs, [2]string{attr.Name.Local, attr.Value})
			}
			if err := tree.push(e); err != nil {
				return nil, err
			}
		case xml.CharData:
			texts[depth] = append(texts[depth], token...)
		case xml.EndElement:
			if len(tree.top().children) > 0 {
				texts[depth] = bytes.TrimSpace(texts[depth])
			}
			tree.top().text, texts[depth] = string(texts[depth]), texts[depth][:0]
			tree.pop()
		}
	}
}

func (b *builder) xmlError(decoder *xml.Decoder, document *element, err error) error {
	if document.child("html", "HTML") != nil {
		return b.errorf(0, "is a web page, not a map; download the raw file")
	}
	line, _ := decoder.InputPos()
	problem := err.Error()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		problem = syntax.Msg
	}
	if problem == "unexpected EOF" {
		return b.errorf(line, "the XML is cut short; copy or export it again")
	}
	return b.errorf(line, "broken XML: %.200s; mend the line, or export the map again", problem)
}
