// Package testenv lets tests skip, saying why, on hosts that lack what they need.
package testenv

import (
	"os"
	"path/filepath"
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
func Root() string { return root }

// root is found from where the test starts, since -trimpath hides source paths.
var root = func() string {
	dir, _ := os.Getwd()
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil || dir == filepath.Dir(dir) {
			return dir
		}
		dir = filepath.Dir(dir)
	}
}()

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
