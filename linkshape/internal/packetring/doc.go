// Package packetring reads Ethernet frames from a Linux packet socket through
// shared memory. Reading takes no system call, and the ring's size is not bound
// by the host's limit on socket buffers.
package packetring
