// Package gotest shows a Go test with a network of its own.
package gotest

import (
	"strings"
	"testing"

	"testbed/emulate/emulatetest"
)

func TestPingGoesAroundACut(t *testing.T) {
	net := emulatetest.Up(t, "ring:4", "links.delay=5ms")
	if out := net.Output("0", "ping", "-c", "1", "n1"); !strings.Contains(out, "ttl=255") {
		t.Errorf("a neighbour's answer should cross no router:\n%s", out)
	}
	net.Cut("0", "1")
	if out := net.Output("0", "ping", "-c", "1", "n1"); !strings.Contains(out, "ttl=253") {
		t.Errorf("the detour should cross two routers:\n%s", out)
	}
}
