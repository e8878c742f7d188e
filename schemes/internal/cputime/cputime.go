// Package cputime times a computation by the processor time that it uses, which a busy host does not inflate.
package cputime

import (
	"runtime"
	"time"
)

// Of calls work, which must stay on its goroutine, and returns how long it computed.
func Of(work func()) time.Duration {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	before := threadTime()
	work()
	return threadTime() - before
}
