// Package fabric builds a network of Linux namespaces and shaped links.
//
// A link is two veth pairs that meet in a hub namespace:
//
//	node A          hub                        node B
//	link7 (TBF) ─── netem or the delay line ─── link7 (TBF)
//
// The sender's TBF holds the queue. The hub gives each frame its send time, and then loses or delays it.
// Everything is held by open descriptors alone, so the kernel removes it when
// the process ends, however it ends. The caller needs the capabilities that
// package sandbox provides.
package fabric
