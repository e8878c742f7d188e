// Package compat tests this source against release 0.1.0. `make test-compat`
// builds that release and runs the tests; without it they skip.
package compat
