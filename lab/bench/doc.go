// Bench measures the program against its peers, and prints the table of
// lab/bench/README.md. It needs Linux, and runs from the top of the checkout.
//
//	go run ./lab/bench [-write lab/bench/README.md] [BENCHMARK...]
//
// Everything, the peers included, runs inside new user, network and mount
// namespaces, except for the containers that Docker starts.
// A peer that is not installed is skipped, and the table says so.
package main
