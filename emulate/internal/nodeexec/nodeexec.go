// Package nodeexec runs users' commands in the nodes of a namespace network. The
// supervisor starts them, since a Go process cannot join a user namespace; the
// user's own process lends its files or a terminal, and passes signals on.
package nodeexec

import (
	"os"
	"slices"
	"strings"
)

// Request is a command, and the surroundings of the user who asks for it.
type Request struct {
	Node      int
	Args, Env Words
	Dir       []byte
	Umask     int
	// Terminal says that standard input is a terminal made for this command.
	Terminal bool
	// Private lists folders of the host that the command finds replaced by its node's own, which Store holds.
	Private []string
	Store   string
}

// Here returns a request with this process's folder and environment, and no command yet.
func Here() (*Request, error) {
	const usualUmask = 0o022
	dir, err := os.Getwd()
	return &Request{Env: pack(os.Environ()), Dir: []byte(dir), Umask: usualUmask}, err
}

// With returns the request with a command, and more environment variables.
func (r Request) With(args, env []string) Request {
	r.Args = pack(args)
	return r.WithEnv(env...)
}

// WithEnv returns the request with more environment variables, which replace any of the same names.
func (r Request) WithEnv(env ...string) Request {
	r.Env = slices.Concat(r.Env, pack(env))
	return r
}

// Words is strings that need not be UTF-8, which JSON would otherwise mend.
type Words []byte

func pack(words []string) (w Words) {
	for _, word := range words {
		w = append(append(w, word...), 0)
	}
	return w
}

func (w Words) unpack() []string {
	words := strings.Split(string(w), "\x00")
	return words[:len(words)-1]
}
