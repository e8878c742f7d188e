package hostlimit

import (
	"math"
	"runtime"
	"testing"
)

func TestMemoryIsKnown(t *testing.T) {
	if bytes := Memory(); bytes < 1<<20 || math.IsInf(bytes, 0) {
		t.Errorf("%g bytes", bytes)
	}
}

func TestGarbageDoesNotCountAsAFullHeap(t *testing.T) {
	const limit = 100 << 20
	held := make([]byte, 2*limit)
	if !heapExceeds(limit) {
		t.Error("twice the limit fits")
	}
	runtime.KeepAlive(held)
	if heapExceeds(limit) {
		t.Error("the heap is full of garbage")
	}
}
