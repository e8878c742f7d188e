package mapfile

import (
	"bytes"
	"encoding/xml"
	"errors"
	"io"
	"strings"
)

// readXML expands no entity that the file defines, and fetches nothing.
func readXML(b *builder, text string) {
	decoder := xml.NewDecoder(strings.NewReader(strings.Replace(text, `<?xml version="1.1"`, `<?xml version="1.0"`, 1)))
	decoder.Entity = xml.HTMLEntity
	// The text is UTF-8 by now, whatever it declares.
	decoder.CharsetReader = func(_ string, r io.Reader) (io.Reader, error) { return r, nil }
	document := &element{}
	b.fillXML(decoder, document, 0)
	if len(document.children) != 1 {
		b.fail(0, "the XML has %d top elements; a map has one", len(document.children))
	}
	if document.text != "" {
		b.note(0, "skipped text outside the XML")
	}
	switch root := document.children[0]; {
	case root.name == "graphml":
		readGraphML(b, root)
	case root.child("networkStructure") != nil:
		readSNDlibXML(b, root)
	default:
		b.fail(root.line, "XML that starts with <%.40s> is neither GraphML nor SNDlib; export the map as GraphML",
			root.name)
	}
}

// fillXML reads an element's text and children, up to its end.
func (b *builder) fillXML(decoder *xml.Decoder, parent *element, depth int) {
	var text []byte
	for {
		line, _ := decoder.InputPos()
		token, err := decoder.Token()
		if err != nil && !errors.Is(err, io.EOF) {
			b.failXML(decoder, err)
		}
		switch token := token.(type) {
		case xml.StartElement:
			if depth == 0 && strings.EqualFold(token.Name.Local, "html") {
				b.fail(0, "is a web page, not a map; download the raw file")
			}
			b.countValue(line, depth+1)
			e := &element{name: token.Name.Local, line: line, attrs: token.Attr}
			b.fillXML(decoder, e, depth+1)
			parent.children = append(parent.children, e)
		case xml.CharData:
			text = append(text, token...)
		case xml.EndElement, nil:
			if len(parent.children) > 0 {
				text = bytes.TrimSpace(text)
			}
			parent.text = string(text)
			return
		}
	}
}

func (b *builder) failXML(decoder *xml.Decoder, err error) {
	line, _ := decoder.InputPos()
	problem := err.Error()
	if syntax, ok := errors.AsType[*xml.SyntaxError](err); ok {
		problem = syntax.Msg
	}
	if problem == "unexpected EOF" {
		b.fail(line, "the XML is cut short; copy or export it again")
	}
	b.fail(line, "broken XML: %.200s; mend the line, or export the map again", problem)
}
