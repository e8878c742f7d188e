package sweep

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

// heldElsewhere locks the file until it is closed or the process dies, unless
// another holds it. A file system without locks goes unguarded.
func heldElsewhere(file *os.File) bool {
	const flags = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	err := windows.LockFileEx(windows.Handle(file.Fd()), flags, 0, 1, 0, new(windows.Overlapped))
	return errors.Is(err, windows.ERROR_LOCK_VIOLATION)
}
