//go:build !linux

package supervisor

import (
	"errors"
	"io"

	"testbed/schemes"
)

// ServePart says what a part needs.
func ServePart(schemes.Table, io.ReadWriteCloser) error {
	return errors.New("a part of a network needs Linux")
}
