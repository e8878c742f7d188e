package monotonic

import (
	"math"
	"time"

	"golang.org/x/sys/unix"
)

// boot is the clock's zero. Counting from it with package time needs no system call.
var boot = findBoot()

// Now reads the clock.
func Now() time.Duration { return time.Since(boot) }

// At returns what the clock read when time.Now returned t.
func At(t time.Time) time.Duration { return t.Sub(boot) }

func findBoot() time.Time {
	var found time.Time
	// Being preempted between the two readings would skew them: keep the closest pair.
	for closest, try := time.Duration(math.MaxInt64), 0; try < 5; try++ {
		var monotonic unix.Timespec
		before := time.Now()
		_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &monotonic) // cannot fail for this clock
		if gap := time.Since(before); gap < closest {
			closest, found = gap, before.Add(gap/2-time.Duration(monotonic.Nano()))
		}
	}
	return found
}
