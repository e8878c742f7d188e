package sandbox

import (
	"fmt"
	"syscall"
)

// spareDescriptors covers event loops, result files and the work of building.
const spareDescriptors = 128

// CheckDescriptors makes sure that this process, and a sandbox that it starts,
// can hold a socket at both ends of each link, and some more descriptors for each node.
// It raises the soft limit if need be; a hard limit that is too low is an *Error.
func CheckDescriptors(nodes, links, perNode int) error {
	needed := uint64(perNode*nodes + 2*links + spareDescriptors)
	var limit syscall.Rlimit
	if err := syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		return fmt.Errorf("read the limit on open files: %w", err)
	}
	if limit.Max < needed {
		return &Error{
			Problem: fmt.Sprintf("%d nodes and %d links need %d open files, and the hard limit (ulimit -Hn) is %d",
				nodes, links, needed, limit.Max),
			Remedy: fmt.Sprintf("raise it with `sudo prlimit --pid $$ --nofile=%d` or in /etc/security/limits.conf",
				needed) + orVirtual,
		}
	}
	if limit.Cur >= needed {
		return nil
	}
	limit.Cur = limit.Max
	if err := syscall.Setrlimit(syscall.RLIMIT_NOFILE, &limit); err != nil {
		return fmt.Errorf("raise the limit on open files to %d: %w", limit.Cur, err)
	}
	return nil
}
