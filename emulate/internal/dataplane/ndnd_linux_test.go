package dataplane

import (
	"bytes"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"time"

	"golang.org/x/sys/unix"

	"testbed/node/wire"
)

const (
	ndndPort = 6363
	// ndndConfig leaves unicast UDP as the only face, and all else at its default.
	ndndConfig = `core: {log_level: ERROR}
faces:
  udp: {enabled_unicast: true, enabled_multicast: false, port_unicast: %d}
  tcp: {enabled: false}
  unix: {enabled: false}
  websocket: {enabled: false}
  http3: {enabled: false}
tables:
  content_store: {capacity: %d}
`
)

func startNDNd(ctx context.Context, dir, program string, sockets []int) (forwarder, error) {
	config := filepath.Join(dir, "ndnd.yaml")
	if err := os.WriteFile(config, fmt.Appendf(nil, ndndConfig, ndndPort, cacheSize), 0o644); err != nil {
		return forwarder{}, err
	}
	command := exec.CommandContext(ctx, program, "fw", "run", config)
	command.Stderr = os.Stderr
	f, err := startProcess(command)
	if err != nil {
		return f, err
	}
	// The consumer registers too, since a face is made by its first packet and a burst would race that.
	for socket, prefix := range [...]string{consumerSocket: "consumer", producerSocket: "testbed"} {
		if err == nil {
			err = register(ctx, sockets[socket], prefix)
		}
	}
	if err != nil {
		f.stop()
	}
	return f, err
}

// register asks for a route to the socket, until the forwarder is up and agrees.
func register(ctx context.Context, fd int, prefix string) error {
	const typeName, typeStatusCode, typeParameters = 7, 102, 104
	name, err := wire.ParseName("/localhost/nfd/rib/register")
	if err != nil {
		return err
	}
	route := wire.Append(nil, typeName, wire.Append(nil, wire.GenericComponent, []byte(prefix)))
	name = wire.Append(name, wire.GenericComponent, wire.Append(nil, typeParameters, route))
	if err := unix.Connect(fd, loopback(ndndPort)); err != nil {
		return err
	}
	var interest wire.Packet
	reply, nonce := make([]byte, wire.MaxFrame), uint32(0)
	return await(ctx, func() bool {
		n, err := unix.Read(fd, reply)
		if err == nil && bytes.Contains(reply[:n], wire.AppendInteger(nil, typeStatusCode, 200)) {
			return true
		}
		nonce++
		interest.SetInterest(name, nonce, time.Second)
		_, _ = unix.Write(fd, interest.Bytes) // refused until the forwarder listens
		return false
	})
}
