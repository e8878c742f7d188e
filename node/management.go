package node

import "testbed/node/wire"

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
)

// manage answers an Interest under /localhost, which never leaves the node.
func (r *Router) manage(face Face, in *wire.Packet) {
	code, text, body := r.obey(face, in.Name())
	response := wire.Append(wire.AppendInteger(nil, typeStatusCode, code), typeStatusText, []byte(text))
	var reply wire.Packet
	reply.SetData(in.Name(), wire.Append(nil, typeResponse, append(response, body...)), 0)
	reply.Token = in.Token
	r.toApp(face, &reply)
}

func (r *Router) obey(face Face, command wire.Name) (code uint64, text string, body []byte) {
	if !command.HasPrefix(wire.Name(ribCommand)) {
		return 501, "only rib/register and rib/unregister are supported", nil
	}
	_, verb, rest := wire.Cut(command[len(ribCommand):])
	_, component, _ := wire.Cut(rest)
	outer, parameters, _ := wire.Cut(component)
	first, prefix, _ := wire.Cut(parameters)
	if outer != typeParameters || first != typeName {
		return 400, "malformed ControlParameters", nil
	}
	body = wire.Append(nil, typeName, prefix)
	body = wire.AppendInteger(body, typeFaceID, firstFaceID+uint64(face))
	body = wire.AppendInteger(body, typeRouteOrigin, 0)
	switch string(verb) {
	case "register":
		if !r.register(prefix, face) {
			return 503, "too many prefixes", nil
		}
		body = wire.AppendInteger(wire.AppendInteger(body, typeCost, 0), typeRouteFlags, childInheritsFlag)
	case "unregister":
		r.unregister(prefix, face)
	default:
		return 501, "only rib/register and rib/unregister are supported", nil
	}
	return 200, "OK", wire.Append(nil, typeParameters, body)
}
