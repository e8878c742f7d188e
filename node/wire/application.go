package wire

import (
	"bytes"
	"crypto/sha256"
	"encoding/binary"
	"iter"
	"slices"
	"time"
)

// ImplicitDigest returns the digest that ends an Interest's name, or nil.
func (p *Packet) ImplicitDigest() []byte {
	if !p.hasDigest {
		return nil
	}
	return p.Bytes[p.name.end+2:][:sha256.Size]
}

// HasDigest reports whether Data has this implicit digest. All Data has the empty one.
func (p *Packet) HasDigest(digest []byte) bool { return len(digest) == 0 || p.hashesTo(digest) }

func (p *Packet) hashesTo(digest []byte) bool {
	sum := sha256.Sum256(p.Bytes)
	return bytes.Equal(sum[:], digest)
}

// Hints returns the names in an Interest's forwarding hint, in order of preference.
func (p *Packet) Hints() (hints []Name) {
	if p.Type != Interest {
		return nil
	}
	for typ, name := range Elements(p.Bytes[p.content.start:p.content.end]) {
		if typ == typeName && Name(name).Valid() {
			hints = append(hints, name)
		}
	}
	return hints
}

// Elements yields the type and value of each element in b, up to the first broken one.
func Elements(b []byte) iter.Seq2[uint64, []byte] {
	return func(yield func(uint64, []byte) bool) {
		typ, value, rest := Cut(b)
		for typ != 0 && yield(typ, value) {
			typ, value, rest = Cut(rest)
		}
	}
}

// Valid reports whether n is a well-formed name.
func (n Name) Valid() bool {
	_, ok := checkName(n)
	return ok
}

// Prefixes returns n and all its prefixes, longest first and down to the empty name.
func (n Name) Prefixes() []Name {
	prefixes := []Name{n[:0]}
	for rest := n; len(rest) > 0; {
		_, _, rest = Cut(rest)
		prefixes = append(prefixes, n[:len(n)-len(rest)])
	}
	slices.Reverse(prefixes)
	return prefixes
}

// SetSelectors sets an Interest's CanBePrefix and MustBeFresh. Then p gets a new buffer.
func (p *Packet) SetSelectors(canBePrefix, mustBeFresh bool) error {
	value := func(present bool) []byte {
		if present {
			return []byte{}
		}
		return nil
	}
	if err := p.replace(typeCanBePrefix, value(canBePrefix)); err != nil {
		return err
	}
	return p.replace(typeMustBeFresh, value(mustBeFresh))
}

// EnsureNonce gives an Interest the nonce if it has none. Then p gets a new buffer.
func (p *Packet) EnsureNonce(nonce uint32) error {
	if !p.lacksNonce {
		return nil
	}
	return p.replace(typeNonce, binary.BigEndian.AppendUint32(nil, nonce))
}

// SetHint gives an Interest a forwarding hint of one name, or none if that is nil. Then p gets a new buffer.
func (p *Packet) SetHint(hint Name) error {
	if hint == nil {
		return p.replace(typeForwardingHint, nil)
	}
	return p.replace(typeForwardingHint, Append(nil, typeName, hint))
}

// replace encodes an Interest again with a new value for one element, or without it if the value is nil.
func (p *Packet) replace(element uint64, replacement []byte) error {
	_, old, _ := Cut(p.Bytes)
	body := make([]byte, 0, len(old)+len(replacement)+8)
	for typ, value := range Elements(old) {
		if replacement != nil && elementOrder(Interest, typ) > elementOrder(Interest, element) {
			body, replacement = Append(body, int(element), replacement), nil
		}
		if typ != element {
			body = Append(body, int(typ), value)
		}
	}
	if replacement != nil {
		body = Append(body, int(element), replacement)
	}
	longToken := p.LongToken
	err := p.parse(p.Header, Append(nil, int(Interest), body))
	p.LongToken = longToken
	return err
}

// SetSegment is SetData for one of an object's segments, which are numbered from 0 to last.
func (p *Packet) SetSegment(object Name, segment, last uint64, content []byte, freshness time.Duration) error {
	meta := AppendInteger(nil, typeFreshness, uint64(freshness/time.Millisecond))
	meta = Append(meta, typeFinalBlock, AppendInteger(nil, SegmentComponent, last))
	body := Append(nil, typeName, AppendInteger(slices.Clone(object), SegmentComponent, segment))
	body = Append(Append(body, typeMetaInfo, meta), typeContent, content)
	body = Append(body, typeSignatureInfo, []byte("\x1b\x01\x00")) // DigestSha256
	digest := sha256.Sum256(body)
	return p.parse(emptyHeader(), Append(nil, int(Data), Append(body, typeSignatureValue, digest[:])))
}

// FinalBlock returns the name component that Data gives as its object's last, or nil.
func (p *Packet) FinalBlock() []byte {
	_, body, _ := Cut(p.Bytes)
	for typ, meta := range Elements(body) {
		if typ != typeMetaInfo {
			continue
		}
		for typ, component := range Elements(meta) {
			if typ == typeFinalBlock {
				return component
			}
		}
	}
	return nil
}
