package manual

import (
	"fmt"
	"io/fs"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"
	"testing"
	"testing/fstest"

	"testbed/internal/testenv"
)

var (
	codeBlock   = regexp.MustCompile("(?ms)^ *```.*?^ *```")
	codeSpan    = regexp.MustCompile("`[^`\n]*`")
	link        = regexp.MustCompile(`\]\(([^)\s]+)|(?:src|href)="([^"]+)`)
	linkTarget  = regexp.MustCompile(`\]\([^)]*\)`)
	heading     = regexp.MustCompile(`(?m)^#+ +(.*?)\s*$`)
	punctuation = regexp.MustCompile(`[^\pL\pN _-]`)
)

// anchors returns the names that GitHub gives a page's headings.
func anchors(page []byte) (names []string) {
	seen := map[string]int{}
	for _, match := range heading.FindAllSubmatch(codeBlock.ReplaceAll(page, nil), -1) {
		words := punctuation.ReplaceAll(linkTarget.ReplaceAll(match[1], nil), nil)
		name := strings.ReplaceAll(strings.ToLower(string(words)), " ", "-")
		seen[name]++
		if seen[name] > 1 {
			name = fmt.Sprintf("%s-%d", name, seen[name]-1)
		}
		names = append(names, name)
	}
	return names
}

// brokenLinks returns the relative links of a page that lead to no file, or to no heading in it.
func brokenLinks(t *testing.T, files fs.FS, name string) (broken []string) {
	t.Helper()
	page, err := fs.ReadFile(files, name)
	if err != nil {
		t.Fatal(err)
	}
	for _, match := range link.FindAllSubmatch(codeSpan.ReplaceAll(codeBlock.ReplaceAll(page, nil), nil), -1) {
		target := string(match[1]) + string(match[2])
		if strings.Contains(target, "://") {
			continue
		}
		file, anchor, hasAnchor := strings.Cut(target, "#")
		if file == "" {
			file = path.Base(name)
		}
		file = path.Join(path.Dir(name), file)
		other, _ := fs.ReadFile(files, file) // a folder has no headings
		if _, err := fs.Stat(files, file); err != nil || hasAnchor && !slices.Contains(anchors(other), anchor) {
			broken = append(broken, target)
		}
	}
	return broken
}

// pagesIn returns the paths that match the patterns, each of which must match something.
func pagesIn(t *testing.T, files fs.FS, patterns ...string) (pages []string) {
	t.Helper()
	for _, pattern := range patterns {
		found, err := fs.Glob(files, pattern)
		if err != nil || len(found) == 0 {
			t.Fatalf("no page matches %s: %v", pattern, err)
		}
		pages = append(pages, found...)
	}
	return pages
}

func TestEveryLinkLeadsSomewhere(t *testing.T) {
	files := os.DirFS(testenv.Root())
	patterns := []string{"README.md", "CHANGELOG.md", "CONTRIBUTING.md", "docs/*.md", "docs/*/*.md", "lab/*/*.md"}
	for _, page := range pagesIn(t, files, patterns...) {
		for _, target := range brokenLinks(t, files, page) {
			t.Errorf("%s links to %s, which does not exist", page, target)
		}
	}
}

func TestTheIndexListsEveryPage(t *testing.T) {
	files := os.DirFS(testenv.Root())
	index, err := fs.ReadFile(files, "docs/README.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, page := range pagesIn(t, files, "docs/*/*.md") {
		if !strings.Contains(string(index), "("+strings.TrimPrefix(page, "docs/")+")") {
			t.Errorf("docs/README.md has no link to %s", page)
		}
	}
}

func TestBrokenLinksAreFound(t *testing.T) {
	files := fstest.MapFS{
		"README.md": {Data: []byte("# Twice\n# Twice\n## `summary.json`, in full\n```sh\n# comment\n```\n")},
		"docs/a.md": {Data: []byte("# Own\n[a](#own) [b](../README.md#twice-1)\n" +
			"[`c`](../README.md#summaryjson-in-full) [d](../docs)\n" +
			"[e](https://example.org) `[f](code)`\n```\n[g](block)\n```\n" +
			"[h](#other) [i](README.md) [j](../README.md#comment) <img src=\"k.svg\">\n")},
	}
	want := []string{"#other", "README.md", "../README.md#comment", "k.svg"}
	if got := brokenLinks(t, files, "docs/a.md"); !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
}
