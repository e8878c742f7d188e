// Package state is the folders by which a user's commands find the networks that
// stay up. Each network has one, inside a root that only its user can enter:
// that is all that guards its sockets.
package state

import (
	"cmp"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"

	"testbed/internal/atomicfile"
	"testbed/internal/input"
)

// RootVariable names the environment variable that moves the root.
const RootVariable = "TESTBED_STATE_DIR"

const (
	longestName = 40
	// longestSocketPath is what a sockaddr_un holds.
	longestSocketPath = 107
	maxNodes          = 65535
)

// Folder is the path of one network's folder.
type Folder string

// Record is what is known of a network without asking it.
type Record struct {
	// ID tells this network from any other that had its name.
	ID       string    `json:"id"`
	Name     string    `json:"name"`
	Scenario string    `json:"scenario"`
	Runtime  string    `json:"runtime"`
	Nodes    int       `json:"nodes"`
	Links    int       `json:"links"`
	Started  time.Time `json:"started"`
}

// NewID returns an ID for a new network.
func NewID() string { return strings.ToLower(rand.Text()[:12]) }

// root is not under XDG_RUNTIME_DIR, which goes at logout while networks stay,
// nor under TMPDIR, which differs from one shell to the next.
func root() (string, error) {
	path := os.Getenv(RootVariable)
	if path == "" {
		path = "/tmp/testbed-" + strconv.Itoa(os.Geteuid())
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	return path, checkPrivate(path)
}

// Of returns the folder of a name, whether or not it exists.
func Of(name string) (Folder, error) {
	if !validName(name) {
		return "", input.Errorf("%.60q cannot name a network: use up to %d letters, digits, dots, dashes "+
			"and underscores, and start with a letter or a digit", name, longestName)
	}
	parent, err := root()
	if err != nil {
		return "", err
	}
	f := Folder(filepath.Join(parent, name))
	if over := len(f.NodeSocket(maxNodes)) - longestSocketPath; over > 0 {
		return "", input.Errorf("the sockets in %s would have paths %d bytes too long: shorten the name, or %s",
			f, over, RootVariable)
	}
	return f, nil
}

func validName(name string) bool {
	return len(name) <= longestName && regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]*$`).MatchString(name)
}

// NameFor returns a valid name that resembles some text.
func NameFor(text string) string {
	name := strings.TrimLeft(regexp.MustCompile(`[^A-Za-z0-9._]+`).ReplaceAllString(text, "-"), "._-")
	return cmp.Or(name[:min(len(name), longestName)], "network")
}

// List returns the folders of the user's networks, by name.
func List() (folders []Folder, err error) {
	parent, err := root()
	if err != nil {
		return nil, err
	}
	entries, err := os.ReadDir(parent)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	for _, entry := range entries {
		if f := Folder(filepath.Join(parent, entry.Name())); validName(entry.Name()) && f.Exists() {
			folders = append(folders, f)
		}
	}
	return folders, err
}

// Name returns the network's name.
func (f Folder) Name() string { return filepath.Base(string(f)) }

// Root returns the folder that holds all of the user's networks.
func (f Folder) Root() string { return filepath.Dir(string(f)) }

func (f Folder) file(name string) string { return filepath.Join(string(f), name) }

// Control returns the path of the supervisor's socket.
func (f Folder) Control() string { return f.file("control.sock") }

// Log returns the path of the supervisor's standard error.
func (f Folder) Log() string { return f.file("log") }

// Hosts returns the path of the nodes' /etc/hosts.
func (f Folder) Hosts() string { return f.file("hosts") }

// Scenario returns the path of the scenario that the network was started with.
func (f Folder) Scenario() string { return f.file("scenario.yaml") }

// Node returns the path of the folder that holds a node's NFD socket.
func (f Folder) Node(node int) string { return filepath.Join(f.file("nodes"), strconv.Itoa(node)) }

// NodeSocket returns the path of a node's NFD socket.
func (f Folder) NodeSocket(node int) string { return filepath.Join(f.Node(node), "nfd.sock") }

func (f Folder) record() string { return f.file("network.json") }

// Exists reports whether the folder is a network's. Any other is never touched.
func (f Folder) Exists() bool {
	_, err := os.Lstat(f.record())
	return err == nil
}

// Record reads the record.
func (f Folder) Record() (r Record, err error) {
	text, err := os.ReadFile(f.record())
	if err == nil {
		err = json.Unmarshal(text, &r)
	}
	r.Name = f.Name()
	if err != nil {
		return r, fmt.Errorf("read the record of %s: %w", f.Name(), err)
	}
	return r, nil
}

// Fill makes the contents of a folder that the caller has locked.
func (f Folder) Fill(r Record) error {
	if entries, err := os.ReadDir(string(f)); err != nil || len(entries) > 0 {
		return errors.Join(err, input.Errorf("%s holds files that are no network's: choose another name, or another %s",
			f, RootVariable))
	}
	err := atomicfile.Write(f.record(), func(w io.Writer) error { return json.NewEncoder(w).Encode(r) })
	if err == nil {
		err = os.WriteFile(f.Hosts(), nil, 0o644)
	}
	for node := 0; node < r.Nodes && err == nil; node++ {
		err = os.MkdirAll(f.Node(node), 0o755)
	}
	return err
}

// Empty removes the contents of a folder that the caller has locked. The record
// goes last, so that whatever an interruption leaves is still a network's.
func (f Folder) Empty() error {
	entries, err := os.ReadDir(string(f))
	for _, entry := range entries {
		if path := f.file(entry.Name()); path != f.record() {
			err = errors.Join(err, os.RemoveAll(path))
		}
	}
	if err != nil {
		return err
	}
	return os.Remove(f.record())
}

// ErrBusy means that another command is bringing the network up or down.
var ErrBusy = errors.New("another command is starting or removing it")
