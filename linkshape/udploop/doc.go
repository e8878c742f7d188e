// Package udploop serves many connected UDP sockets from one thread, on Linux.
//
// A turn of the loop steps its pumps, reads the sockets that are ready, runs
// the handler's timers and sends what all that queued, in batches and without
// allocating. A loop with nothing to do sleeps in the kernel. Only beside links
// shorter than a millisecond does it poll, for the last moments before a timer.
package udploop
