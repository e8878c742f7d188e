package state

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"syscall"

	"github.com/gofrs/flock"

	"testbed/internal/input"
)

// checkPrivate refuses a root that another user made, or could enter.
func checkPrivate(root string) error {
	info, err := os.Lstat(root)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return fmt.Errorf("look for networks: %w", err)
	case !info.IsDir() || int(info.Sys().(*syscall.Stat_t).Uid) != os.Geteuid():
		return input.Errorf("%s is not a folder of yours, so it cannot hold your networks: set %s to one that is",
			root, RootVariable)
	case info.Mode().Perm()&0o077 != 0:
		return input.Errorf("other users can enter %s, and could control your networks: "+
			"run chmod 700 on it, or set %s to a new folder", root, RootVariable)
	}
	return nil
}

// Lock makes the folder if need be, and keeps other commands from filling or
// emptying it. Unlocking removes a folder that is empty.
func (f Folder) Lock() (unlock func(), err error) {
	if err := errors.Join(os.MkdirAll(f.Root(), 0o700), checkPrivate(f.Root())); err != nil {
		return nil, err
	}
	if err := os.MkdirAll(string(f), 0o700); err != nil {
		return nil, err
	}
	lock := f.newLock()
	if locked, _ := lock.TryLock(); !locked || !f.is(lock) {
		return nil, errors.Join(ErrBusy, lock.Unlock())
	}
	return func() {
		_ = os.Remove(string(f)) // only if it is empty
		_ = lock.Unlock()
	}, nil
}

// newLock is on the folder itself, since a file in it would keep it from being empty.
func (f Folder) newLock() *flock.Flock { return flock.New(string(f), flock.SetFlag(os.O_RDONLY)) }

// is reports whether the folder is still the one that was locked.
func (f Folder) is(lock *flock.Flock) bool {
	locked, _ := lock.Stat()
	now, _ := os.Stat(string(f))
	return os.SameFile(locked, now)
}

// Locked reports whether a command holds the lock.
func (f Folder) Locked() bool {
	lock := f.newLock()
	defer lock.Close()
	free, err := lock.TryRLock()
	return err == nil && !free
}
