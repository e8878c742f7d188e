package nodeexec

import (
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"testbed/emulate/internal/child"
)

// The first arguments of this program in its two roles here.
const (
	initArgument  = "__keep"
	enterArgument = "__enter"
)

// Init plays this process's role and exits, if a PIDNamespace started it.
func Init() {
	switch args := os.Args[1:]; {
	case len(args) == 1 && args[0] == initArgument:
		signal.Ignore() // ignoring SIGCHLD also has the kernel reap orphans
		_, _ = io.Copy(io.Discard, os.Stdin)
		os.Exit(0)
	case len(args) > 7 && args[0] == enterArgument:
		hostname, hosts, dir, umask, store := args[1], args[2], args[3], args[4], args[6]
		private := strings.FieldsFunc(args[5], func(r rune) bool { return r == '\n' })
		if err := cover(private, store, dir, filepath.Dir(hosts)); err != nil {
			child.ExitUnstarted(err)
		}
		child.ExitUnstarted(enter(hostname, hosts, dir, umask, args[7:]))
	}
}

// enter sets up the command's own mount and UTS namespaces, and becomes the command.
func enter(hostname, hosts, dir, umask string, args []string) error {
	if err := unix.Sethostname([]byte(hostname)); err != nil {
		return fmt.Errorf("set the host name: %w", err)
	}
	if err := unix.Mount(hosts, "/etc/hosts", "", unix.MS_BIND, ""); err != nil {
		fmt.Fprintf(os.Stderr, "testbed: node names will not resolve: cover /etc/hosts: %v\n", err)
	}
	// These show the node's processes and interfaces. Where the kernel refuses, as
	// in a container that masks parts of them, the host's own still serve.
	const plain = unix.MS_NOSUID | unix.MS_NODEV | unix.MS_NOEXEC
	_ = unix.Mount("proc", "/proc", "proc", plain, "")
	_ = unix.Mount("sysfs", "/sys", "sysfs", plain, "")
	if err := os.Chdir(dir); err != nil {
		return err
	}
	if mask, err := strconv.Atoi(umask); err == nil {
		unix.Umask(mask)
	}
	// If the network was started under nohup, this undoes it: exec resets what is handled.
	signal.Notify(make(chan os.Signal, 1), unix.SIGHUP)
	path, err := exec.LookPath(args[0])
	if err != nil && !errors.Is(err, exec.ErrDot) { // the user's own PATH may name the working folder
		return err
	}
	return fmt.Errorf("run %s: %w", path, unix.Exec(path, args, os.Environ()))
}
