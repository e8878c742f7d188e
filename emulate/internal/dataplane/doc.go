// Package dataplane has no code of its own. The packages below it move packets:
// in virtual time (simulator), or in real time over links (fabric), with the
// routers of one thread (shard), and a router in a process of its own (routerproc).
//
// Its benchmarks measure those packages together. "make bench" runs them, and
// sets their figures beside the peers'.
package dataplane
