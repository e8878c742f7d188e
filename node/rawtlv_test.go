package node_test

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"testbed/node"
	"testbed/node/wire"
	"testbed/topology"
)

// These helpers speak raw TLV to routers, with the type numbers of the NDN packet
// format and of NFD's management protocol, so that they share no encoder with it.

func tlv(typ int, parts ...[]byte) []byte {
	value := bytes.Join(parts, nil)
	var b []byte
	for _, n := range []int{typ, len(value)} {
		if n < 253 {
			b = append(b, byte(n))
		} else {
			b = append(b, 253, byte(n>>8), byte(n))
		}
	}
	return append(b, value...)
}

func number(typ int, n uint64) []byte {
	return tlv(typ, []byte{byte(n >> 24), byte(n >> 16), byte(n >> 8), byte(n)})
}

func rawName(path string, more ...[]byte) []byte {
	var components []byte
	for _, part := range strings.FieldsFunc(path, func(r rune) bool { return r == '/' }) {
		components = append(components, tlv(8, []byte(part))...)
	}
	return tlv(7, components, bytes.Join(more, nil))
}

func rawData(path string) []byte {
	freshness, signatureInfo := tlv(20, number(25, 60000)), tlv(22, tlv(27, []byte{0}))
	return tlv(6, rawName(path), freshness, tlv(21, []byte(path)), signatureInfo, tlv(23))
}

// field returns the value at the end of a path of types, or nil.
func field(b []byte, path ...uint64) []byte {
	for _, typ := range path {
		all := fields(b, typ)
		if len(all) == 0 {
			return nil
		}
		b = all[0]
	}
	return b
}

func fields(b []byte, want uint64) (values [][]byte) {
	for typ, value := range wire.Elements(b) {
		if typ == want {
			values = append(values, value)
		}
	}
	return values
}

func integer(b []byte, path ...uint64) uint64 {
	n, _ := wire.Integer(field(b, path...))
	return n
}

// mesh is routers on links that take no time, and carry encoded frames.
type mesh struct {
	t       *testing.T
	routers []*bench
	now     time.Duration
	nonce   uint64
	crossed int // Interests, on all links
}

func newMesh(t *testing.T, links ...[2]int) *mesh {
	m, g := &mesh{t: t}, &topology.Graph{}
	neighbours := map[int][]int{}
	for _, link := range links {
		g.Links = append(g.Links, topology.Link{A: link[0], B: link[1]})
		neighbours[link[0]] = append(neighbours[link[0]], link[1])
		neighbours[link[1]] = append(neighbours[link[1]], link[0])
	}
	g.Nodes = make([]topology.Node, len(neighbours))
	for id := range g.Nodes {
		m.routers = append(m.routers, newBench(id, func(c *node.Config) {
			c.Nodes, c.Neighbours, c.CacheSize = len(g.Nodes), neighbours[id], 16
			c.Routes = topology.NewRoutes(g, topology.ByHops, nil, nil)
		}))
	}
	return m
}

// newLine returns 0 - 1 - 2 - 3.
func newLine(t *testing.T) *mesh { return newMesh(t, [2]int{0, 1}, [2]int{1, 2}, [2]int{2, 3}) }

func (m *mesh) wait(d time.Duration) {
	m.now += d
	for moved := true; moved; {
		moved = false
		for from, b := range m.routers {
			b.passTime(m.now)
			for _, o := range b.take() {
				moved = true
				m.carry(from, m.routers[b.config.Neighbours[o.face]], o.packet)
			}
		}
	}
}

func (m *mesh) carry(from int, to *bench, p *wire.Packet) {
	if p.Type == wire.Interest && p.Nack == 0 {
		m.crossed++
	}
	var encoder wire.Encoder
	var decoder wire.Decoder
	var got wire.Packet
	for i := range p.Frames() {
		head, piece := encoder.Frame(p, i, p.Frames())
		if complete, _ := decoder.Decode(slices.Concat(head, piece), &got); complete {
			to.Receive(m.now, 0, node.Face(slices.Index(to.config.Neighbours, from)), &got)
		}
	}
}

// rawApp is an application that reads and writes bytes.
type rawApp struct {
	*mesh
	at     int
	face   node.Face
	frames [][]byte
}

func (m *mesh) app(at int, prefixes ...string) *rawApp {
	a := &rawApp{mesh: m, at: at}
	a.face = m.routers[at].Attach(func(p *wire.Packet) { a.frames = append(a.frames, p.AppendForApp(nil)) })
	for _, prefix := range prefixes {
		a.register(prefix)
	}
	return a
}

func (a *rawApp) write(frame []byte) {
	a.t.Helper()
	var p wire.Packet
	if complete, err := new(wire.Decoder).Decode(frame, &p); !complete {
		a.t.Fatalf("%x: %v", frame, err)
	}
	a.routers[a.at].Receive(a.now, 0, a.face, &p)
	a.wait(0)
}

// interest has a new nonce. The options must be those that come before it.
func (m *mesh) interest(name []byte, options ...[]byte) []byte {
	m.nonce++
	return tlv(5, name, bytes.Join(options, nil), number(10, m.nonce))
}

func (a *rawApp) ask(path string, options ...[]byte) { a.write(a.interest(rawName(path), options...)) }

func (a *rawApp) read() (frames [][]byte) {
	frames, a.frames = a.frames, nil
	return frames
}

// got sums up the frames that have come since the last call, as in "Interest /a, Nack 150".
func (a *rawApp) got() string {
	var words []string
	for _, frame := range a.read() {
		if nack := field(frame, 100, 800); nack != nil {
			words = append(words, fmt.Sprint("Nack ", integer(nack, 801)))
			continue
		}
		if inner := field(frame, 100, 80); inner != nil {
			frame = inner
		}
		kind := map[byte]string{5: "Interest ", 6: "Data "}[frame[0]]
		words = append(words, kind+wire.Name(field(frame, uint64(frame[0]), 7)).String())
	}
	return strings.Join(words, ", ")
}

func (a *rawApp) expect(want string) {
	a.t.Helper()
	if got := a.got(); got != want {
		a.t.Errorf("the application at node %d got %q, want %q", a.at, got, want)
	}
}

// command returns the status and the parameters of the response.
func (a *rawApp) command(topic string, parameters ...[]byte) (uint64, []byte) {
	a.write(a.interest(rawName("/localhost/nfd/"+topic, tlv(8, tlv(104, parameters...)))))
	response := field(a.read()[0], 6, 21, 101)
	return integer(response, 102), field(response, 104)
}

func (a *rawApp) register(prefix string, parameters ...[]byte) []byte {
	a.t.Helper()
	code, body := a.command("rib/register", rawName(prefix), bytes.Join(parameters, nil))
	if code != 200 {
		a.t.Fatalf("registering %s gives %d", prefix, code)
	}
	return body
}

func (a *rawApp) multicast(prefix string) {
	a.t.Helper()
	strategy := tlv(107, rawName("/localhost/nfd/strategy/multicast"))
	if code, _ := a.command("strategy-choice/set", rawName(prefix), strategy); code != 200 {
		a.t.Fatalf("setting the strategy gives %d", code)
	}
}

// dataset fetches all the segments of a dataset.
func (a *rawApp) dataset(topic string, more ...[]byte) (content []byte) {
	a.t.Helper()
	a.write(a.interest(rawName("/localhost/nfd/"+topic, more...), tlv(33), tlv(18)))
	for segment := uint64(0); ; segment++ {
		data := field(a.read()[0], 6)
		name := wire.Name(field(data, 7))
		if field(name, 54) == nil || integer(name, 50) != segment {
			a.t.Fatalf("segment %d is named %s", segment, name)
		}
		content = append(content, field(data, 21)...)
		if integer(data, 20, 26, 50) == segment {
			return content
		}
		a.write(a.interest(tlv(7, name.Prefixes()[1], tlv(50, []byte{byte(segment + 1)}))))
	}
}
