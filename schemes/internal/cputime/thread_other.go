//go:build !linux && !darwin

package cputime

import "time"

var start = time.Now()

// threadTime is real time here: Windows counts a thread's time only in steps of 16 ms.
func threadTime() time.Duration { return time.Since(start) }
