package swarm

import (
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"net"
	"net/netip"
	"os"
	"time"

	"github.com/hashicorp/yamux"

	"testbed/internal/hostlimit"
	"testbed/schemes"
)

// Argument is the first argument of a process that is to be a task or the gateway.
const Argument = "__swarm"

const (
	roleGateway, roleTask = "gateway", "task"

	secretFile = "testbed" // under /run/secrets
	// The swarm fills these in for each task.
	nodeVariable, hostVariable = "TESTBED_NODE", "TESTBED_HOST"

	// gatewayTimeout is how long a task calls the gateway before it takes the run for ended.
	gatewayTimeout = 20 * time.Second
)

// taskInfo is the first thing that a task says.
type taskInfo struct {
	Node
	Address netip.Addr // on the run's network
	Memory  float64
	Problem string // why the task can build no network
}

// Main is the process of a task or of the gateway, given the arguments after
// Argument. A task makes whole runs on the back ends that backendOf gives.
//
// A task that loses its run fails, so that the swarm starts another. One that
// cannot find its run ends well, so that the swarm does not.
func Main(table schemes.Table, backendOf backendTable, args []string) error {
	if len(args) == 1 && args[0] == roleGateway {
		return gateway()
	}
	if len(args) != 2 || args[0] != roleTask {
		return errors.New("only a swarm starts the program in this way")
	}
	key, err := os.ReadFile("/run/secrets/" + secretFile)
	if err != nil {
		return err
	}
	memory := min(hostlimit.Memory(), math.MaxFloat64) // JSON has no infinity
	hello := taskInfo{Node: Node{ID: os.Getenv(nodeVariable), Name: os.Getenv(hostVariable),
		Cores: hostlimit.Threads()},
		Memory: memory}
	if err := prepareContainer(); err != nil {
		hello.Problem = err.Error()
	}
	for deadline := time.Now().Add(gatewayTimeout); time.Now().Before(deadline); time.Sleep(pollInterval) {
		if conn, err := net.DialTimeout("tcp4", args[1], time.Second); err == nil {
			return serveSession(conn, key, hello, func(conn net.Conn) { serveTask(table, backendOf, conn) })
		}
	}
	return nil
}

// serveSession serves the holder of the secret until the connection ends.
func serveSession(conn net.Conn, key secret, hello taskInfo, serve func(net.Conn)) error {
	defer conn.Close()
	config, err := key.config()
	if err != nil {
		return err
	}
	hello.Address = conn.LocalAddr().(*net.TCPAddr).AddrPort().Addr().Unmap()
	session, err := yamux.Client(tls.Client(conn, config), yamuxConfig())
	if err != nil {
		return err
	}
	first, err := session.Open()
	if err == nil {
		err = json.NewEncoder(first).Encode(hello)
	}
	for err == nil {
		var conn net.Conn
		conn, err = session.Accept()
		if err == nil {
			go serve(stream{conn})
		}
	}
	return fmt.Errorf("the connection to the run ended: %w", err)
}
