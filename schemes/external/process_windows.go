package external

import (
	"os"
	"os/exec"
)

func pipe() (r, w *os.File, err error) { return os.Pipe() }

func ownGroup(*exec.Cmd) {}

// Windows cannot interrupt one process. These fail only if it has ended.
func interruptGroup(p *os.Process) { _ = p.Kill() }
func killGroup(p *os.Process)      { _ = p.Kill() }
