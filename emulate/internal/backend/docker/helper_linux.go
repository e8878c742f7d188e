package docker

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"strconv"

	"golang.org/x/sys/unix"

	"testbed/emulate/internal/child"
)

// What HelperMain can be asked to do.
const (
	verbBecome = "become" // COMMAND...
	verbSignal = "signal" // PID SIGNAL
)

// HelperMain is Exec's agent in a container, given the arguments after
// HelperArgument. Docker can neither signal a command nor say that it is missing.
func HelperMain(args []string) error {
	switch {
	case len(args) > 1 && args[0] == verbBecome:
		child.ExitUnstarted(execCommand(args[1:]))
	case len(args) == 3 && args[0] == verbSignal:
		group, err := strconv.Atoi(args[1])
		number, failure := strconv.Atoi(args[2])
		if err == nil && failure == nil && group > 1 {
			return unix.Kill(-group, unix.Signal(number))
		}
	}
	return fmt.Errorf("%s cannot do %q", HelperArgument, args)
}

// execCommand prints the process's id, which is also its group's, and turns into the command.
func execCommand(args []string) error {
	_ = unix.Setpgid(0, 0) // it fails if the process leads a session, and so a group, already
	fmt.Println(os.Getpid())
	path, err := exec.LookPath(args[0])
	if err != nil && !errors.Is(err, exec.ErrDot) {
		return err
	}
	return fmt.Errorf("run %s: %w", path, unix.Exec(path, args, os.Environ()))
}
