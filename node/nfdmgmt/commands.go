package nfdmgmt

import (
	"time"

	"testbed/node"
	"testbed/node/wire"
)

const (
	firstFaceID     = 256  // NFD reserves those below
	maxCommandBytes = 8800 // NFD's largest packet; the answer holds the prefix twice
	strategyPrefix  = Prefix + "\x08\x08strategy"
)

// manager is a node.Manager that answers under /localhost/nfd. It checks no signatures.
type manager struct {
	router   node.Local
	started  time.Time
	nodeURI  func(node int) string
	version  uint64                // of the last dataset
	datasets map[node.Face]dataset // the last one that each application asked for
}

// Attach lets applications manage a router as they would NFD. A router has no clock and no
// sockets, so the caller gives what the datasets show of them: the date at time 0, and each node's face URI.
func Attach(router node.Local, started time.Time, nodeURI func(node int) string) {
	router.SetManager(&manager{router: router, started: started, nodeURI: nodeURI, datasets: map[node.Face]dataset{}})
}

// response is the answer to a command.
type response struct {
	code       uint64
	text       string
	parameters Block
}

func success(parameters Block) response { return response{200, "OK", parameters} }

func malformed() response { return response{code: 400, text: "malformed ControlParameters"} }

func (m *manager) Manage(face node.Face, in *wire.Packet) bool {
	if !in.Name().HasPrefix(wire.Name(Prefix)) {
		return false
	}
	if len(in.Name()) > maxCommandBytes {
		m.router.Drop(node.DropOversized)
		return true
	}
	_, module, rest := wire.Cut(in.Name()[len(Prefix):])
	_, verb, rest := wire.Cut(rest)
	topic := string(module) + "/" + string(verb)
	if !m.serveDataset(face, in, topic, rest) {
		_, argument, _ := wire.Cut(rest)
		m.respond(face, in, m.runCommand(face, topic, argument))
	}
	return true
}

func (m *manager) respond(face node.Face, in *wire.Packet, answer response) {
	body := Block{}.Number(StatusCode, answer.code).Text(StatusText, answer.text)
	if answer.parameters != nil {
		body = body.With(ControlParameters, answer.parameters)
	}
	var data wire.Packet
	data.SetData(in.Name(), wire.Append(nil, ControlResponse, body), 0)
	m.reply(face, in, &data)
}

func (m *manager) reply(face node.Face, in, data *wire.Packet) {
	data.Token, data.Origin = in.Token, m.router.ID()
	m.router.Transmit(face, data)
}

func (m *manager) runCommand(inFace node.Face, topic string, argument Block) response {
	var command func(prefix wire.Name, parameters Block, inFace node.Face) response
	switch topic {
	case "rib/register":
		command = m.register
	case "rib/unregister":
		command = m.unregister
	case "strategy-choice/set":
		command = m.setStrategy
	case "strategy-choice/unset":
		command = m.unsetStrategy
	default:
		return response{code: 501, text: "not supported: the scenario sets the faces and the cache"}
	}
	parameters, _ := argument.Get(ControlParameters)
	prefix, named := parameters.Get(Name)
	if !named || !wire.Name(prefix).Valid() || !parameters.Valid(FaceID, Origin, Cost, Flags, ExpirationPeriod) {
		return malformed()
	}
	return command(wire.Name(prefix), parameters, inFace)
}

func faceID(face node.Face) uint64 { return firstFaceID + uint64(face) }

// namedFace returns the face that a command is about, or NoFace if it does not exist.
func (m *manager) namedFace(parameters Block, inFace node.Face) (face node.Face, id uint64) {
	id = parameters.Integer(FaceID, 0)
	if id == 0 {
		return inFace, faceID(inFace)
	}
	face = node.Face(id - firstFaceID)
	if _, found := m.router.FaceCounts(face); !found {
		return node.NoFace, id
	}
	return face, id
}

func (m *manager) register(prefix wire.Name, parameters Block, inFace node.Face) response {
	const longestExpiry = 1 << 40 // in ms; a longer one would overflow, and means never
	face, id := m.namedFace(parameters, inFace)
	if face == node.NoFace {
		return response{code: 410, text: "face not found"}
	}
	added := node.Route{
		Face:    face,
		Origin:  parameters.Integer(Origin, OriginApp),
		Cost:    parameters.Integer(Cost, 0),
		Flags:   parameters.Integer(Flags, node.ChildInherit),
		Expires: node.Never,
	}
	body := Block{}.With(Name, prefix).Number(FaceID, id)
	body = body.Number(Origin, added.Origin).Number(Cost, added.Cost).Number(Flags, added.Flags)
	if ms := parameters.Integer(ExpirationPeriod, longestExpiry); ms < longestExpiry {
		added.Expires = m.router.Now() + time.Duration(ms)*time.Millisecond
		body = body.Number(ExpirationPeriod, ms)
	}
	if !m.router.RIB().Add(prefix, added) {
		return response{code: 503, text: "too many routes"}
	}
	return success(body)
}

func (m *manager) unregister(prefix wire.Name, parameters Block, inFace node.Face) response {
	face, id := m.namedFace(parameters, inFace)
	origin := parameters.Integer(Origin, OriginApp)
	m.router.RIB().Remove(prefix, func(route node.Route) bool { return route.Face == face && route.Origin == origin })
	return success(Block{}.With(Name, prefix).Number(FaceID, id).Number(Origin, origin))
}

// strategyName returns the name of a strategy, less its version.
func strategyName(multicast bool) wire.Name {
	if multicast {
		return wire.Name(strategyPrefix + "\x08\x09multicast")
	}
	return wire.Name(strategyPrefix + "\x08\x0abest-route")
}

// strategyChoice encodes a prefix with its strategy, in the version that NFD has.
func strategyChoice(prefix wire.Name, multicast bool) Block {
	const version = 5
	name := wire.AppendInteger(strategyName(multicast), wire.VersionComponent, version)
	return Block{}.With(Name, prefix).With(Strategy, Block{}.With(Name, name))
}

func (m *manager) setStrategy(prefix wire.Name, parameters Block, _ node.Face) response {
	strategy, _ := parameters.Get(Strategy)
	name, named := strategy.Get(Name)
	multicast := wire.Name(name).HasPrefix(strategyName(true))
	if !named {
		return malformed()
	}
	if !multicast && !wire.Name(name).HasPrefix(strategyName(false)) {
		return response{code: 404, text: "unknown strategy: there are best-route and multicast"}
	}
	if !m.router.RIB().SetStrategy(prefix, multicast) {
		return response{code: 503, text: "too many strategy choices"}
	}
	return success(strategyChoice(prefix, multicast))
}

func (m *manager) unsetStrategy(prefix wire.Name, _ Block, _ node.Face) response {
	if len(prefix) == 0 {
		return response{code: 400, text: "the strategy of / cannot be unset"}
	}
	m.router.RIB().UnsetStrategy(prefix)
	return success(Block{}.With(Name, prefix))
}
