package manual

import (
	"io/fs"
	"os"
	"path"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"testbed/internal/testenv"
)

// sourcePaths returns the words in a page's code spans that hold a slash or name a Go file.
func sourcePaths(page []byte) (paths []string) {
	for _, span := range codeSpan.FindAll(page, -1) {
		for word := range strings.FieldsSeq(strings.Trim(string(span), "`")) {
			if strings.Contains(word, "/") || path.Ext(word) == ".go" {
				paths = append(paths, word)
			}
		}
	}
	return paths
}

// missing returns the paths that lead nowhere from the top of the files.
func missing(files fs.FS, paths []string) (lost []string) {
	for _, name := range paths {
		if _, err := fs.Stat(files, path.Clean(name)); err != nil {
			lost = append(lost, name)
		}
	}
	return lost
}

func TestTheArchitectureNamesRealPaths(t *testing.T) {
	files := os.DirFS(testenv.Root())
	page, err := fs.ReadFile(files, "docs/architecture.md")
	paths := sourcePaths(page)
	if err != nil || len(paths) == 0 {
		t.Fatalf("found no path in docs/architecture.md; %v", err)
	}
	for _, name := range missing(files, paths) {
		t.Errorf("docs/architecture.md names %s, which does not exist; give paths from the top of the project", name)
	}
}

func TestMissingPathsAreFound(t *testing.T) {
	files := fstest.MapFS{"node/meter.go": {}}
	page := "`node/` `node/meter.go` `go test ./node` `node.Meter` and/or " +
		"`meter.go` `node/gone.go` `gone/` `go test ./gone`"
	want := []string{"meter.go", "node/gone.go", "gone/", "./gone"}
	if got := missing(files, sourcePaths([]byte(page))); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
