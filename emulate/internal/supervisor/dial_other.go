//go:build !linux

package supervisor

import (
	"os"

	"testbed/emulate/internal/control"
	"testbed/emulate/internal/state"
)

// Dial finds no supervisor, since only Linux has them.
func Dial(state.Folder, ...*os.File) (*control.Client, error) { return nil, ErrDead }

// Down has nothing to end.
func Down(state.Folder) error { return nil }

// Exec finds no supervisor.
func Exec(state.Folder, int, []string, []string) (status int, err error) { return 0, ErrDead }
