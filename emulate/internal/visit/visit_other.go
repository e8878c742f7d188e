//go:build !linux

package visit

// Init does nothing, since only Linux has nodes to visit.
func Init() {}
