package hostlimit

import (
	"runtime/debug"
	"runtime/metrics"
	"sync"
)

// goMemory returns the bytes that the Go runtime has mapped, and those of them that are in use.
func goMemory() (mapped, used float64) {
	samples := []metrics.Sample{
		{Name: "/memory/classes/total:bytes"},
		{Name: "/memory/classes/heap/released:bytes"},
		{Name: "/memory/classes/heap/free:bytes"},
	}
	metrics.Read(samples)
	total := samples[0].Value.Uint64()
	return float64(total), float64(total - samples[1].Value.Uint64() - samples[2].Value.Uint64())
}

// Heap returns the bytes of live data that this one process can safely hold. The rest
// of its limit is left for garbage, for tables that double, and for saving results.
// It may shrink, since in a build with cgo each new thread reserves address space.
func Heap() float64 {
	// Address space gets the wider margin: what a growing table leaves behind stays mapped, and is too small to reuse.
	const ofMemory, ofAddresses = 0.75, 0.5
	mapped, _ := goMemory()
	return min(ofMemory*memory(), ofAddresses*heapRoom(mapped))
}

var memory = sync.OnceValue(Memory)

// HeapFull reports whether this process holds more than Heap. Go cannot recover
// from a failed allocation, so work that may grow without bound asks now and then.
func HeapFull() bool { return heapExceeds(Heap()) }

func heapExceeds(limit float64) bool {
	const garbage = 1.1 // so that a heap just below the limit is not collected at every call
	if _, used := goMemory(); used < garbage*limit {
		return false
	}
	debug.FreeOSMemory()
	_, used := goMemory()
	return used > limit
}
