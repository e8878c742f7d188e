package hostlimit

import (
	"fmt"
	"math"
	"os"
	"syscall"

	"github.com/KimMachineGun/automemlimit/memlimit"
)

// Memory returns the bytes that this process and its children may use together, or +Inf if that is not known.
func Memory() float64 {
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) != nil {
		return math.Inf(1)
	}
	bytes := float64(info.Totalram) * float64(info.Unit)
	if limit, err := memlimit.FromCgroup(); err == nil { // no limit is an error too
		return min(bytes, float64(limit))
	}
	return bytes
}

// heapRoom returns how far the limits of ulimit -v and -d let the heap grow, given what Go has mapped for it.
func heapRoom(mapped float64) float64 {
	var pages float64
	statm, _ := os.ReadFile("/proc/self/statm") // without it, nothing counts as reserved
	_, _ = fmt.Sscan(string(statm), &pages)
	reserved := max(0, pages*float64(os.Getpagesize())-mapped) // Go starts with over a gigabyte
	return max(0, min(rlimit(syscall.RLIMIT_AS)-reserved, rlimit(syscall.RLIMIT_DATA)))
}

func rlimit(resource int) float64 {
	var limit syscall.Rlimit
	if syscall.Getrlimit(resource, &limit) != nil {
		return math.Inf(1)
	}
	return float64(limit.Cur)
}
