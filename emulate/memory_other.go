//go:build !linux

package emulate

// hostMemory returns 0, for unknown.
func hostMemory() float64 { return 0 }
