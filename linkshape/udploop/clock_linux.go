package udploop

import (
	"math"
	"time"

	"testbed/linkshape/internal/monotonic"
)

// Never is what a Handler's Tick returns when it has no timer.
const Never time.Duration = math.MaxInt64

// Now reads the host's monotonic clock, which its processes share.
func Now() time.Duration { return monotonic.Now() }
