package node

import (
	"bytes"

	"testbed/node/wire"
)

// The part of NFD's management protocol that producers need.
const (
	localhost         = "\x08\x09localhost"
	ribCommand        = localhost + "\x08\x03nfd\x08\x03rib"
	typeName          = 7
	typeResponse      = 101
	typeStatusCode    = 102
	typeStatusText    = 103
	typeParameters    = 104
	typeFaceID        = 105
	typeCost          = 106
	typeRouteFlags    = 108
	typeRouteOrigin   = 111
	firstFaceID       = 256 // NFD reserves those below
	childInheritsFlag = 1
	longestCommand    = 8800 // NFD's largest packet; the answer holds the prefix twice
)

// manage answers an Interest under /localhost, which never leaves the node.
func (r *Router) manage(face Face, in *wire.Packet) {
	if len(in.Name()) > longestCommand {
		r.meter.Drop(DropOversized)
		return
	}
	code, text, body := r.obey(face, in.Name())
	response := wire.Append(wire.AppendInteger(nil, typeStatusCode, code), typeStatusText, []byte(text))
	var reply wire.Packet
	reply.SetData(in.Name(), wire.Append(nil, typeResponse, append(response, body...)), 0)
	reply.Token = in.Token
	r.toApp(face, &reply)
}

func (r *Router) obey(face Face, command wire.Name) (code uint64, text string, body []byte) {
	rest, isRIB := bytes.CutPrefix(command, []byte(ribCommand))
	_, verb, rest := wire.Cut(rest)
	if !isRIB || (string(verb) != "register" && string(verb) != "unregister") {
		return 501, "only rib/register and rib/unregister are supported", nil
	}
	_, component, _ := wire.Cut(rest)
	outer, parameters, _ := wire.Cut(component)
	first, prefix, _ := wire.Cut(parameters)
	if outer != typeParameters || first != typeName || !wellFormed(prefix) {
		return 400, "malformed ControlParameters", nil
	}
	body = wire.Append(nil, typeName, prefix)
	body = wire.AppendInteger(body, typeFaceID, firstFaceID+uint64(face))
	body = wire.AppendInteger(body, typeRouteOrigin, 0)
	switch {
	case string(verb) == "unregister":
		r.unregister(prefix, face)
	case r.register(prefix, face):
		body = wire.AppendInteger(wire.AppendInteger(body, typeCost, 0), typeRouteFlags, childInheritsFlag)
	default:
		return 503, "too many prefixes", nil
	}
	return 200, "OK", wire.Append(nil, typeParameters, body)
}

func wellFormed(name wire.Name) bool {
	for len(name) > 0 {
		var typ uint64
		if typ, _, name = wire.Cut(name); typ == 0 {
			return false
		}
	}
	return true
}
