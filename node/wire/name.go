package wire

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"math"
	"net/url"
	"strconv"
	"strings"

	"github.com/cespare/xxhash/v2"
)

// Name is the value of a Name element: its components, encoded, back to back.
type Name []byte

// numberComponents returns the component types that are written as word=number.
func numberComponents() map[string]uint64 {
	return map[string]uint64{"seg": SegmentComponent, "off": 52, "v": VersionComponent, "t": 56, "seq": 58}
}

// digestComponents returns the component types that are written as word=hex.
func digestComponents() map[string]uint64 {
	return map[string]uint64{"sha256digest": typeImplicitDigest, "params-sha256": typeParamsDigest}
}

// checkName validates a name, and returns its length less a final implicit digest.
func checkName(name []byte) (withoutDigest int, ok bool) {
	for rest := name; len(rest) > 0; {
		at := len(name) - len(rest)
		var typ uint64
		var value []byte
		typ, value, rest = Cut(rest)
		if typ == 0 || typ > math.MaxUint16 {
			return 0, false
		}
		if typ == typeImplicitDigest && len(rest) == 0 {
			return at, len(value) == sha256.Size
		}
	}
	return len(name), true
}

// Hash returns a hash of the name that is the same on every host.
func (n Name) Hash() uint64 {
	if chunk, ok := n.Chunk(); ok {
		return chunk.Hash()
	}
	return xxhash.Sum64(n)
}

// HasPrefix reports whether n starts with all the components of prefix.
func (n Name) HasPrefix(prefix Name) bool { return bytes.HasPrefix(n, prefix) }

// String returns the name as a URI path, such as /video/v=1/seg=0.
func (n Name) String() string {
	if len(n) == 0 {
		return "/"
	}
	var text strings.Builder
	for len(n) > 0 {
		typ, value, rest := Cut(n)
		text.WriteString("/" + componentString(typ, value))
		n = rest
	}
	return text.String()
}

func componentString(typ uint64, value []byte) string {
	if number, ok := Integer(value); ok && integerSize(number) == len(value) {
		for word, known := range numberComponents() {
			if typ == known {
				return fmt.Sprintf("%s=%d", word, number)
			}
		}
	}
	for word, known := range digestComponents() {
		if typ == known && len(value) == sha256.Size {
			return word + "=" + hex.EncodeToString(value)
		}
	}
	escaped := strings.ReplaceAll(url.QueryEscape(string(value)), "+", "%20")
	if typ == GenericComponent && escaped != "" {
		return escaped
	}
	return fmt.Sprintf("%d=%s", typ, escaped)
}

// ParseName reads a name in the form that String writes.
func ParseName(text string) (Name, error) {
	const longest = 8000
	path, ok := strings.CutPrefix(strings.TrimPrefix(text, "ndn:"), "/")
	if !ok {
		return nil, fmt.Errorf("name %q must start with /", text)
	}
	var name Name
	for _, part := range strings.FieldsFunc(path, func(r rune) bool { return r == '/' }) {
		var err error
		name, err = appendComponent(name, part)
		if err != nil {
			return nil, fmt.Errorf("name %q: %w", text, err)
		}
	}
	if _, ok := checkName(name); !ok {
		return nil, fmt.Errorf("name %q: an implicit digest has 32 bytes", text)
	}
	if len(name) > longest {
		return nil, fmt.Errorf("name takes %d bytes: the most is %d", len(name), longest)
	}
	return name, nil
}

func appendComponent(name Name, part string) (Name, error) {
	typ := uint64(GenericComponent)
	if word, value, typed := strings.Cut(part, "="); typed {
		if known, ok := numberComponents()[word]; ok {
			number, err := strconv.ParseUint(value, 10, 64)
			if err != nil {
				return nil, fmt.Errorf("%s= takes a whole number, not %q", word, value)
			}
			return AppendInteger(name, int(known), number), nil
		}
		if known, ok := digestComponents()[word]; ok {
			digest, err := hex.DecodeString(value)
			if err != nil || len(digest) != sha256.Size {
				return nil, fmt.Errorf("%s= takes 64 hexadecimal digits, not %q", word, value)
			}
			return Append(name, int(known), digest), nil
		}
		var err error
		typ, err = strconv.ParseUint(word, 10, 16)
		if err != nil || typ == 0 {
			return nil, fmt.Errorf("%q is no component type: write a plain = as %%3D", word)
		}
		part = value
	}
	value, err := url.PathUnescape(part)
	return Append(name, int(typ), []byte(value)), err
}
