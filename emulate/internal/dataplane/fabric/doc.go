// Package fabric builds a network of Linux namespaces and shaped links.
//
// A link is two veth pairs that meet in a hub namespace:
//
//	node A          hub                        node B
//	link7 (TBF) ─── netem or the delay line ─── link7 (TBF)
//
// The sender's token bucket filter (TBF) holds the queue. The hub holds each frame for
// its size over the link's rate, and then loses it or adds the link's delay.
// Everything is held by open descriptors alone, so the kernel removes it when
// the process ends, however it ends. The caller needs CAP_NET_ADMIN and CAP_SYS_ADMIN,
// which package sandbox gets from a user namespace.
package fabric
