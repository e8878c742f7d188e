package fabric

import (
	"errors"
	"fmt"
	"os"

	"golang.org/x/sys/unix"
)

// anchor is a socket that holds a node's namespace in place of a descriptor of the namespace's own.
type anchor struct {
	socket    int
	namespace os.FileInfo
}

// Anchor saves a descriptor: from now on the node is reached through a socket from Dial,
// which the caller keeps open. Nothing else may use the node during the call.
func (f *Fabric) Anchor(node, socket int) (err error) {
	n, a := &f.nodes[node], &anchor{socket: socket}
	if n.adopted || n.anchor != nil {
		return nil
	}
	a.namespace, err = n.Namespace.Stat()
	if err != nil {
		return err
	}
	file, err := a.open()
	if errors.Is(err, unix.ENOTTY) {
		return nil // this kernel cannot tell a socket's namespace
	} else if err != nil {
		return fmt.Errorf("node %q: %w", n.Name, err)
	}
	err = errors.Join(file.Close(), n.Namespace.Close())
	n.Namespace, n.anchor = nil, a
	return err
}

func (a *anchor) open() (*os.File, error) {
	descriptor, err := unix.IoctlRetInt(a.socket, unix.SIOCGSKNS)
	if err != nil {
		return nil, fmt.Errorf("find the namespace of a socket: %w", err)
	}
	file := os.NewFile(uintptr(descriptor), "network namespace")
	// A socket that was closed may have left its number to one in another namespace.
	if found, err := file.Stat(); err != nil || !os.SameFile(found, a.namespace) {
		return nil, errors.Join(errors.New("the socket that held the namespace is closed"), file.Close())
	}
	return file, nil
}

// WithNamespace lends a node's network namespace for the length of a call.
func (f *Fabric) WithNamespace(node int, use func(namespace *os.File) error) error {
	n := &f.nodes[node]
	if n.anchor == nil {
		return use(n.Namespace)
	}
	file, err := n.anchor.open()
	if err != nil {
		return err
	}
	defer file.Close()
	return use(file)
}
