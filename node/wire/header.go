package wire

import (
	"encoding/binary"

	"testbed/linkshape/stamp"
)

// Nobody stands where a Header names no node.
const Nobody = -1

// MaxNodes is the number of nodes that a Header can tell apart.
const MaxNodes = 1<<24 - 1

// narrowNodes is how many nodes two bytes can tell apart. Only a header that
// names a node beyond those takes a third byte for each of its three.
const narrowNodes = 1<<16 - 1

// Class says on whose behalf a packet travels, so that its cost can be counted.
type Class uint8

// The classes. All but Request are control traffic.
const (
	Request    Class = iota // consumers' Interests, and their Data and Nacks
	Replica                 // the same, when a router fetches for its own cache
	Advert                  // one-hop notices about a chunk
	Report                  // messages from routers to a controller
	Assignment              // messages from a controller to routers
	Filter                  // messages that carry Bloom filters
	Prefix                  // messages about applications' prefixes
	Classes                 // the number of classes
)

func (c Class) String() string {
	return [...]string{"request", "replica", "advert", "report", "assignment", "filter", "prefix"}[c]
}

// Flags are a Header's yes-or-no facts.
type Flags uint8

// The flags.
const (
	// Direct packets leave no state on the way: the answer to a direct
	// Interest is addressed to the node where the Interest began.
	Direct Flags = 1 << iota
	// Retry marks an Interest that must not wait behind a pending one.
	Retry
	// Hit marks Data that came from a cache.
	Hit
	// Joined marks Data that answers an Interest which had been aggregated.
	Joined
	// Traced packets have every router note what it did with them.
	Traced
	// HopByHop Interests are out of the scheme's hands: each router on the way
	// chooses the next hop from its own tables, as NFD does.
	HopByHop
)

// Way says what direct Data does about the node named in Header.Via.
type Way uint8

// The ways back.
const (
	Passing    Way = iota // takes the shortest path, which Via may lie on
	Through               // goes to Via first
	Fork                  // sends Via a copy from where the two routes part
	ForkAtOnce            // sends Via a copy from the first router
)

// Reason says why an Interest was refused.
type Reason uint8

// The reasons, by their numbers in NDNLPv2.
const (
	Congestion Reason = 50
	Duplicate  Reason = 100
	NoRoute    Reason = 150
)

// Token is a PIT token of up to seven bytes, with its length in the top byte.
// Zero is no token. For longer ones, see Packet.LongToken.
type Token uint64

// NewToken returns the six-byte token that holds the low 48 bits of value.
func NewToken(value uint64) Token { return Token(6<<56 | value&(1<<48-1)) }

// Value returns the token's bytes as a number.
func (t Token) Value() uint64 { return uint64(t) & (1<<56 - 1) }

func (t Token) size() int { return int(t >> 56) }

// Header is what travels beside a packet in NDNLPv2 fields. All but Token and
// Nack share one field of the ignorable range, so the packet stays plain NDN.
type Header struct {
	Token  Token
	Mark   uint64 // the scheme's own
	Target int    // the node where this leg of the journey ends
	Origin int    // the node where an Interest began, or that supplied the Data
	Via    int    // the cache that direct Data is meant for, besides Target
	Hops   uint16 // links crossed since Origin
	Stage  uint8  // the scheme's number for this leg of an Interest's journey
	Way    Way
	Class  Class
	Flags  Flags
	Nack   Reason // 0 unless the Interest is being refused
}

func emptyHeader() Header { return Header{Target: Nobody, Origin: Nobody, Via: Nobody} }

// Is reports whether the flag is set.
func (h *Header) Is(flag Flags) bool { return h.Flags&flag != 0 }

// TLV types of the link layer.
const (
	typeFragment    = 80
	typeSequence    = 81
	typeFragIndex   = 82
	typeFragCount   = 83
	typePitToken    = 98
	typeLpPacket    = 100
	typeNack        = 800
	typeNackReason  = 801
	typeCachePolicy = 820
	typePolicyType  = 821
	typeJourney     = 956 // ours

	journeyLength = 19
	wideLength    = journeyLength + 3
	nackSize      = 9
)

// fieldsSize returns the length of the header's fields in a frame to a router.
func (h *Header) fieldsSize() int { return h.standardSize() + 4 + h.journeyLength() }

func (h *Header) journeyLength() int {
	if (h.Target+1)|(h.Origin+1)|(h.Via+1) > narrowNodes {
		return wideLength
	}
	return journeyLength
}

func (h *Header) standardSize() (size int) {
	if h.Token != 0 {
		size += 2 + h.Token.size()
	}
	if h.Nack != 0 {
		size += nackSize
	}
	return size
}

func (h *Header) appendStandard(b []byte) []byte {
	if h.Token != 0 {
		b = appendBigEndian(append(b, typePitToken, byte(h.Token.size())), h.Token.Value(), h.Token.size())
	}
	if h.Nack != 0 {
		b = AppendInteger(appendHead(b, typeNack, 5), typeNackReason, uint64(h.Nack))
	}
	return b
}

func (h *Header) appendJourney(b []byte) []byte {
	length := h.journeyLength()
	b = append(appendHead(b, typeJourney, length), byte(h.Flags), byte(h.Way)<<4|byte(h.Class), h.Stage)
	for _, field := range [...]int{int(h.Hops), h.Target + 1, h.Origin + 1, h.Via + 1} {
		b = binary.BigEndian.AppendUint16(b, uint16(field))
	}
	b = binary.BigEndian.AppendUint64(b, h.Mark)
	if length == wideLength {
		b = append(b, byte((h.Target+1)>>16), byte((h.Origin+1)>>16), byte((h.Via+1)>>16))
	}
	return b
}

func (h *Header) parseJourney(b []byte) bool {
	if len(b) != journeyLength && len(b) != wideLength {
		return false
	}
	h.Flags, h.Way, h.Class, h.Stage = Flags(b[0]), Way(b[1]&^stamp.Bits>>4), Class(b[1]&15), b[2]
	hops, target, origin, via := stamp.Journey(b).Route()
	h.Hops, h.Target, h.Origin, h.Via = hops, int(target)-1, int(origin)-1, int(via)-1
	if high := b[journeyLength:]; len(high) > 0 {
		h.Target, h.Origin, h.Via = h.Target+int(high[0])<<16, h.Origin+int(high[1])<<16, h.Via+int(high[2])<<16
	}
	h.Mark = binary.BigEndian.Uint64(b[11:])
	return h.Class < Classes && h.Way <= ForkAtOnce
}

// parseNack takes a reason that it does not know for the mildest one.
func (h *Header) parseNack(b []byte) {
	h.Nack = Congestion
	if typ, value, _ := Cut(b); typ == typeNackReason {
		if reason, _ := Integer(value); reason == uint64(Duplicate) || reason == uint64(NoRoute) {
			h.Nack = Reason(reason)
		}
	}
}

// Plain clears all but the standard NDNLPv2 fields, which are all that an application may set.
func (h *Header) Plain() {
	token, nack := h.Token, h.Nack
	*h = emptyHeader()
	h.Token, h.Nack = token, nack
}
