package forwarder

import (
	"bytes"
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"encoding/binary"
	"errors"
	"fmt"
	"net"
	"sync"
	"time"

	"testbed/emulate/internal/ndnstream"
	"testbed/node/nfdmgmt"
	"testbed/node/wire"
)

// commandTimeout is generous, since a large map's forwarders all start at once.
const commandTimeout = 20 * time.Second

// client speaks NFD's management protocol over a Unix socket, one request at a time.
type client struct {
	mu        sync.Mutex
	conn      net.Conn
	frames    *ndnstream.Reader
	key       string // forwarders refuse a timestamp that is not above its key's last
	timestamp int64
	timeout   time.Duration
	// uniqueNames ends each request for a dataset with a component of its own, which no cache has seen.
	uniqueNames bool
}

func newClient(conn net.Conn) *client {
	return &client{conn: conn, frames: ndnstream.NewReader(conn), key: rand.Text(), timeout: commandTimeout}
}

// refusal is a response other than 200.
type refusal struct {
	code uint64
	text string
}

func (r refusal) Error() string { return fmt.Sprintf("status %d, %q", r.code, r.text) }

// command returns the parameters of the response, even with a refusal.
func (c *client) command(module, verb string, parameters nfdmgmt.Block) (nfdmgmt.Block, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	name := nfdmgmt.Command(module, verb, parameters)
	data, err := c.exchange(name, c.signedInterest(name))
	if err != nil {
		return nil, fmt.Errorf("%s/%s: %w", module, verb, err)
	}
	response, _ := nfdmgmt.Block(data.Content()).Get(nfdmgmt.ControlResponse)
	body, _ := response.Get(nfdmgmt.ControlParameters)
	if code := response.Integer(nfdmgmt.StatusCode, 0); code != 200 {
		text, _ := response.Get(nfdmgmt.StatusText)
		return body, fmt.Errorf("%s/%s: %w", module, verb, refusal{code, string(text)})
	}
	return body, nil
}

// signedInterest signs with a key of its own. The forwarders are set to accept any, but NFD wants one.
func (c *client) signedInterest(name wire.Name) []byte {
	const (
		typeParamsDigest, typeNonce, typeLifetime                 = 2, 10, 12
		typeParameters, typeSignatureInfo, typeSignatureValue     = 36, 44, 46
		typeSignatureType, typeKeyLocator, typeSigNonce, typeTime = 27, 28, 38, 40
		hmacWithSha256                                            = 4
	)
	c.timestamp = max(c.timestamp+1, time.Now().UnixMilli())
	nonce := make([]byte, 8)
	_, _ = rand.Read(nonce) // it never fails
	locator := nfdmgmt.Block{}.With(nfdmgmt.Name, nfdmgmt.Block{}.Text(wire.GenericComponent, c.key))
	info := nfdmgmt.Block{}.Number(typeSignatureType, hmacWithSha256).With(typeKeyLocator, locator)
	info = info.With(typeSigNonce, nonce).Number(typeTime, uint64(c.timestamp))
	signed := nfdmgmt.Block{}.With(typeParameters, nil).With(typeSignatureInfo, info)
	mac := hmac.New(sha256.New, []byte(c.key))
	mac.Write(name)
	mac.Write(signed)
	signed = signed.With(typeSignatureValue, mac.Sum(nil))
	digest := sha256.Sum256(signed)
	body := nfdmgmt.Block{}.With(nfdmgmt.Name, wire.Append(bytes.Clone(name), typeParamsDigest, digest[:]))
	body = body.With(typeNonce, nonce[:4]).Number(typeLifetime, uint64(commandTimeout.Milliseconds()))
	return wire.Append(nil, int(wire.Interest), append(body, signed...))
}

// exchange sends an Interest, and returns the first Data under a name.
func (c *client) exchange(name wire.Name, interest []byte) (*wire.Packet, error) {
	_ = c.conn.SetDeadline(time.Now().Add(c.timeout)) // the write reports a closed socket
	defer func() { _ = c.conn.SetDeadline(time.Time{}) }()
	if _, err := c.conn.Write(interest); err != nil {
		return nil, err
	}
	for {
		frame, err := c.frames.Next()
		if err != nil {
			return nil, err
		}
		var p wire.Packet
		if complete, _ := new(wire.Decoder).Decode(bytes.Clone(frame), &p); !complete || !p.Name().HasPrefix(name) {
			continue
		}
		if p.Nack != 0 {
			return nil, errNack
		}
		if p.Type == wire.Data {
			return &p, nil
		}
	}
}

var errNack = errors.New("refused with a Nack")

// dataset returns the entries of a table such as fib/list.
func (c *client) dataset(module, verb string) ([]nfdmgmt.Block, error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	var content nfdmgmt.Block
	name := nfdmgmt.Topic(module, verb)
	if c.uniqueNames {
		name = wire.Append(name, wire.GenericComponent, []byte(rand.Text()))
	}
	for segment := uint64(0); ; segment++ {
		nonce := make([]byte, 4)
		_, _ = rand.Read(nonce) // it never fails
		in := &wire.Packet{}
		in.SetInterest(name, binary.BigEndian.Uint32(nonce), commandTimeout)
		if err := in.SetSelectors(segment == 0, segment == 0); err != nil {
			return nil, err
		}
		data, err := c.exchange(name, in.Bytes)
		if err != nil {
			return nil, fmt.Errorf("%s/%s: %w", module, verb, err)
		}
		content = append(content, data.Content()...)
		if bytes.HasSuffix(data.Name(), data.FinalBlock()) && data.FinalBlock() != nil {
			return content.All(nfdmgmt.Entry), nil
		}
		name = wire.AppendInteger(bytes.Clone(data.Name().Prefixes()[1]), wire.SegmentComponent, segment+1)
	}
}
