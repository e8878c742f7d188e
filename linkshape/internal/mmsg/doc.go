// Package mmsg sends and receives many datagrams in one Linux system call,
// without allocating. The calls never block, so they bypass the Go scheduler.
package mmsg
