package e2e

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"testbed/internal/testenv"
)

// TestTutorial does what docs/learning/tutorial.md says, with the files and commands of the page.
func TestTutorial(t *testing.T) {
	needPython(t)
	page, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", "learning", "tutorial.md"))
	if err != nil {
		t.Fatal(err)
	}
	u := newUser(t)
	u.program, u.env = "sh", append(u.env, "PATH="+filepath.Dir(binary)+string(os.PathListSeparator)+os.Getenv("PATH"))
	u.write("access.log", madeUpLog())
	shown := 0
	for _, block := range regexp.MustCompile("(?s)```(\\w+)\n(.*?)\n```").FindAllStringSubmatch(string(page), -1) {
		first, rest, _ := strings.Cut(block[2], "\n")
		switch block[1] {
		case "console":
			shown += expectLines(t, u.run("-ec", strings.TrimPrefix(first, "$ ")), rest)
		case "sh": // the page shows no output of these, so one seed and a short settling will do
			quicker := strings.NewReplacer("--repeat 5", "--repeat 1", "--vary", "--set settle=1m --vary")
			u.run("-ec", quicker.Replace(block[2]))
		default:
			u.write(strings.TrimPrefix(first, "# "), block[2]+"\n")
		}
	}
	files := regexp.MustCompile("`(results/.*?)`").FindAllStringSubmatch(string(page), -1)
	for _, file := range files {
		if text, err := os.ReadFile(filepath.Join(u.dir, file[1])); len(text) == 0 {
			t.Errorf("the page names %s, which is empty or missing: %v", file[1], err)
		}
	}
	table, err := os.ReadFile(filepath.Join(u.dir, "real", "paper", "table-means.tex"))
	if !strings.Contains(string(table), "Popular") {
		t.Errorf("the trace's table lacks the policy (%v):\n%s", err, table)
	}
	if shown < 10 || len(files) < 2 {
		t.Errorf("the page shows only %d lines, and names %d files", shown, len(files))
	}
}

// expectLines looks for the shown lines in the output, in order, and returns their number.
// An ellipsis stands for any text, and the widths of columns do not count.
func expectLines(t *testing.T, output, shown string) (count int) {
	t.Helper()
	squeeze := func(text string) []string {
		return strings.Split(regexp.MustCompile(" +").ReplaceAllString(text, " "), "\n")
	}
	rest := squeeze(output)
	for _, line := range squeeze(shown) {
		if line == "" || line == "…" {
			continue
		}
		at := slices.IndexFunc(rest,
			regexp.MustCompile("^"+strings.ReplaceAll(regexp.QuoteMeta(line), "…", ".*")+"$").MatchString)
		if at < 0 {
			t.Fatalf("the page shows %q, which is not in its place in:\n%s", line, output)
		}
		rest, count = rest[at+1:], count+1
	}
	return count
}

// madeUpLog stands in for the reader's own web server log.
func madeUpLog() string {
	var log strings.Builder
	for i := range 600 {
		fmt.Fprintf(&log, "10.0.0.%d - - [31/Mar/2024:14:%02d:%02d +0000] \"GET /%d HTTP/1.1\" 200 900\n", i%23, i/60,
			i%60, i*i%97)
	}
	return log.String()
}
