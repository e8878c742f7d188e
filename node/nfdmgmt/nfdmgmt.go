// Package nfdmgmt is NFD's management protocol. Attach serves it to a router's applications,
// and testbed speaks it to other forwarders with the same encoding.
package nfdmgmt

import "testbed/node/wire"

// Prefix is /localhost/nfd, encoded.
const Prefix = "\x08\x09localhost\x08\x03nfd"

// TLV types of commands and their responses.
const (
	Name              = 7
	ControlResponse   = 101
	StatusCode        = 102
	StatusText        = 103
	ControlParameters = 104
	FaceID            = 105
	Cost              = 106
	Strategy          = 107
	Flags             = 108
	ExpirationPeriod  = 109
	Origin            = 111
	Mask              = 112
	URI               = 114
	LocalURI          = 129
	Capacity          = 131
	FacePersistency   = 133
	MTU               = 137
)

// TLV types that all datasets share.
const (
	Entry    = 128 // a face, a RIB or FIB entry, a strategy choice, or the cache's figures
	SubEntry = 129 // a route or a next hop
)

// Values of Origin.
const (
	OriginApp    = 0
	OriginClient = 65 // which routing daemons advertise
	OriginNLSR   = 128
	OriginStatic = 255
)

// Values of FacePersistency.
const (
	OnDemand  = 1
	Permanent = 2
)

// Block is a sequence of elements.
type Block []byte

// With appends an element.
func (b Block) With(typ int, value []byte) Block { return wire.Append(b, typ, value) }

// Text appends an element that holds text.
func (b Block) Text(typ int, text string) Block { return b.With(typ, []byte(text)) }

// Number appends an element that holds a non-negative integer.
func (b Block) Number(typ int, n uint64) Block { return wire.AppendInteger(b, typ, n) }

// Get returns the value of the first element of a type.
func (b Block) Get(typ uint64) (value Block, found bool) {
	for t, value := range wire.Elements(b) {
		if t == typ {
			return value, true
		}
	}
	return nil, false
}

// All returns the values of all the elements of a type.
func (b Block) All(typ uint64) (values []Block) {
	for t, value := range wire.Elements(b) {
		if t == typ {
			values = append(values, value)
		}
	}
	return values
}

// Integer returns the number in an element, or otherwise if there is none.
func (b Block) Integer(typ, otherwise uint64) uint64 {
	value, _ := b.Get(typ)
	if n, ok := wire.Integer(value); ok {
		return n
	}
	return otherwise
}

// Valid reports whether b is made of whole elements, of which those of the given types hold numbers.
func (b Block) Valid(numbers ...uint64) bool {
	for rest := []byte(b); len(rest) > 0; {
		var typ uint64
		typ, _, rest = wire.Cut(rest)
		if typ == 0 {
			return false
		}
	}
	for _, typ := range numbers {
		if value, found := b.Get(typ); found {
			if _, ok := wire.Integer(value); !ok {
				return false
			}
		}
	}
	return true
}

// Topic returns the name of a dataset, or of a command less its parameters.
func Topic(module, verb string) wire.Name {
	return wire.Name(Block(Prefix).Text(wire.GenericComponent, module).Text(wire.GenericComponent, verb))
}

// Command returns the name of a command, less any signature.
func Command(module, verb string, parameters Block) wire.Name {
	return wire.Append(Topic(module, verb), wire.GenericComponent, Block{}.With(ControlParameters, parameters))
}
