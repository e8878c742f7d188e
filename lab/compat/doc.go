// Package compat tests this source against the earlier releases. What the latest one's manual shows
// must still work, and what any of them saved must open. `make test-compat` builds those releases
// and runs the tests; without it they skip.
package compat
