// Package routerproc runs one node's router in a process of its own, on the
// supervisor's host or in a container. The supervisor opens the node's sockets
// and hands them over, so the process needs no privilege. It ends when the
// supervisor hangs up.
package routerproc

import (
	"os"
	"slices"
	"strconv"
	"strings"
)

// Argument is the first argument of a process that is to be a router.
const Argument = "__router"

// Paths in a node's container.
const (
	// Socket is where programs find the router.
	Socket = "/run/nfd/nfd.sock"
	// Homes holds the programs' own folders.
	Homes = "/run/testbed-homes"
)

// JoinArguments returns the arguments of a router that is started elsewhere,
// and joins the supervisor at a socket. It starts the commands in its node once
// the network is up.
func JoinArguments(socket string, node int, commands []string) []string {
	return append([]string{Argument, socket, strconv.Itoa(node)}, commands...)
}

// Inherited returns the variables of this process that a router in a container needs too.
func Inherited() []string {
	return slices.DeleteFunc(os.Environ(), func(v string) bool {
		return !strings.HasPrefix(v, "TESTBED_SOCKET_BUFFER=")
	})
}
