package outdir

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/gofrs/flock"

	"testbed/internal/input"
)

// lockName is there only while a command writes to the folder, or if one was killed.
const lockName = ".testbed.lock"

// ErrBusy marks the error for a folder that another command is writing to.
var ErrBusy = errors.New("another testbed is writing its results to")

func busy(path string) error {
	return input.Errorf("%w %s; wait for it, or choose another folder with --out", ErrBusy, path)
}

// Lock makes the folder if need be, and keeps other commands out of it until
// unlock is called or the process ends. A file system without locks goes unguarded.
func Lock(path string) (unlock func(), err error) {
	if _, err := Open(path); err != nil {
		return nil, err
	}
	if err := makeFolder(path); err != nil {
		return nil, err
	}
	// NFS grants an exclusive lock only on a file that is open for writing.
	lock := flock.New(filepath.Join(path, lockName), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	locked, err := lock.TryLock()
	if cannotOpen, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, unusable(path, cannotOpen)
	}
	if err == nil && (!locked || !stillThere(lock)) {
		_ = lock.Unlock()
		return nil, busy(path)
	}
	return func() {
		// The file goes first, so that nobody locks it and then loses it. Windows
		// removes no file that is open, which gives the same safety there.
		failed := os.Remove(lock.Path())
		_ = lock.Unlock()
		if failed != nil {
			_ = os.Remove(lock.Path())
		}
	}, nil
}

// stillThere is false if the last holder removed the file just before it was locked.
func stillThere(lock *flock.Flock) bool {
	opened, _ := lock.Stat()
	now, _ := os.Stat(lock.Path())
	return os.SameFile(opened, now)
}

// CheckIdle refuses a folder that another command has locked.
func CheckIdle(path string) error {
	lock := flock.New(filepath.Join(path, lockName), flock.SetFlag(os.O_RDONLY))
	free, err := lock.TryRLock()
	if err == nil && !free {
		return busy(path)
	}
	return lock.Unlock()
}
