package applications

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"unicode"

	"testbed/emulate/internal/plan"
	"testbed/topology"
)

// Host is a process that starts programs in some nodes.
type Host struct {
	Holds   func(node int) bool
	Address func(node int) netip.Addr
	// Socket returns where a node's programs find its router.
	Socket func(node int) string
	// Folder is where programs get their own. Any user must be able to reach it, since daemons change theirs.
	Folder string
	// Start starts a command, whose two outputs go to a file.
	Start func(Command, *os.File) (Process, error)
	// LiveLogs has each application write to a file as it runs.
	LiveLogs bool
}

// Command is a line for the shell in a node.
type Command struct {
	Node int
	Line string
	Env  []string // beside the host's own
	// Private lists folders that the node must not share with others. NodeFolder is to hold their files.
	Private    []string
	NodeFolder string
}

// Identity returns the variables that tell a program its node, and its router's socket.
func Identity(n topology.Node, socket string) []string {
	return []string{
		"TESTBED_NODE=" + oneLine(n.ID), "TESTBED_LABEL=" + label(n),
		"NDN_CLIENT_TRANSPORT=unix://" + socket, "NDNTS_UPLINK=unix://" + socket,
	}
}

// AddressVariable returns the variable that tells a program its node's address.
func AddressVariable(address netip.Addr) string { return "TESTBED_ADDRESS=" + address.String() }

func label(n topology.Node) string { return oneLine(cmp.Or(n.Label, n.ID)) }

// oneLine blanks what would end a variable, or a table's cell.
func oneLine(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}

// home is the folder of what testbed keeps for one program in one node.
type home string

func (h home) files() string    { return filepath.Join(string(h), "files") }
func (h home) routes() string   { return filepath.Join(string(h), "routes.tsv") }
func (h home) figures() string  { return filepath.Join(string(h), "figures") }
func (h home) readyLog() string { return filepath.Join(string(h), "ready.log") }

func (h Host) nodeFolder(node int) string { return filepath.Join(h.Folder, strconv.Itoa(node)) }

func (h Host) home(node int, name string) home { return home(filepath.Join(h.nodeFolder(node), name)) }

// Prepare makes the files of a program with this name, and returns its command.
func (h Host) Prepare(p *plan.Plan, node int, name, line string) (Command, error) {
	own := h.home(node, name)
	env := append(Identity(p.Graph.Nodes[node], h.Socket(node)), AddressVariable(h.Address(node)),
		"TESTBED_DIR="+own.files(), "TESTBED_ROUTES="+own.routes())
	err := errors.Join(os.MkdirAll(own.files(), 0o755), os.WriteFile(own.routes(), h.routeTable(p, node), 0o644))
	for path, mode := range map[string]os.FileMode{ // whatever the umask
		h.Folder: 0o755, h.nodeFolder(node): 0o755, string(own): 0o755, own.routes(): 0o644, own.files(): 0o777,
	} {
		err = cmp.Or(err, os.Chmod(path, mode))
	}
	return Command{Node: node, Line: line, Env: env, NodeFolder: h.nodeFolder(node)}, err
}

// routeTable has a line for each node: its id, label and address, the hops to it, and the next hop's id and address.
func (h Host) routeTable(p *plan.Plan, from int) (table []byte) {
	for to, n := range p.Graph.Nodes {
		nextID, nextAddress := "-", "-"
		if next := p.Routes.Next(from, to); next >= 0 {
			nextID, nextAddress = oneLine(p.Graph.Nodes[next].ID), h.Address(next).String()
		}
		table = fmt.Appendf(table, "%s\t%s\t%s\t%d\t%s\t%s\n",
			oneLine(n.ID), label(n), h.Address(to), p.Routes.Hops(from, to), nextID, nextAddress)
	}
	return table
}
