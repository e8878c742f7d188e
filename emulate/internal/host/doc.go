// Package host runs routers on real sockets and in real time, all on one
// thread. It needs Linux.
package host
