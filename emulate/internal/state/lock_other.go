//go:build !linux

package state

import "errors"

var errLinuxOnly = errors.New("networks that stay up need Linux: use up --runtime virtual, without --detach")

func checkPrivate(string) error { return errLinuxOnly }

// Lock says that it needs Linux.
func (Folder) Lock() (unlock func(), err error) { return nil, errLinuxOnly }

// Locked reports that no command holds the lock.
func (Folder) Locked() bool { return false }
