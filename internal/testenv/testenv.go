// Package testenv lets tests skip, saying why, on hosts that lack what they need.
package testenv

import (
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
)

// Shared returns a path under the folder "shared" beside the checkout, which
// holds outside results and real maps. It skips the test when that is absent.
func Shared(t testing.TB, parts ...string) string {
	t.Helper()
	path := filepath.Join(append([]string{Root(), "..", "shared"}, parts...)...)
	_, err := os.Stat(path)
	Need(t, "shared", err)
	return path
}

// Root returns the top folder of the checkout.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..")
}

// Need skips the test if probing for the named feature gave an error. It fails
// instead when the comma-separated TESTBED_REQUIRE lists the feature, so that
// CI cannot pass by skipping.
func Need(t testing.TB, feature string, probe error) {
	t.Helper()
	if probe == nil {
		return
	}
	if slices.Contains(strings.Split(os.Getenv("TESTBED_REQUIRE"), ","), feature) {
		t.Fatalf("TESTBED_REQUIRE lists %s, but: %v", feature, probe)
	}
	t.Skipf("needs %s: %v", feature, probe)
}
