package compat

import (
	"encoding/json"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// hitsUnder runs a short scenario, and fails the test unless caches answered some of its requests.
func hitsUnder(t *testing.T, p program, dir string, args ...string) {
	t.Helper()
	const run = "up abilene --runtime=virtual --set=warmup=3s --duration=2s --json --out=out"
	var summary struct{ Hits int }
	must(t, json.Unmarshal([]byte(p.runIn(t, dir, append(strings.Fields(run), args...)...)), &summary))
	if summary.Hits == 0 {
		t.Errorf("no cache answered under %q", args)
	}
}

func TestReleasedGoExamplesBuildAndRun(t *testing.T) {
	uses := map[string]string{
		"secondchance": "--scheme=second-chance:passes=3",
		"largestfirst": "--scheme=lce:policy=largest-first",
		"series":       "--set=workload.generator=series",
	}
	for _, source := range latest.glob(t, "examples/*/main.go") {
		name := filepath.Base(filepath.Dir(source))
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			example, err := build(dir, source)
			must(t, err)
			hitsUnder(t, example, dir, uses[name])
		})
	}
}

// manualBlocks returns the blocks of code in one language, from all pages of the latest release's manual.
func manualBlocks(t *testing.T, language string) (blocks []string) {
	fenced := regexp.MustCompile("(?ms)^```" + language + "\n(.*?)^```")
	for _, page := range latest.glob(t, "docs/*.md") {
		for _, block := range fenced.FindAllStringSubmatch(read(t, page), -1) {
			blocks = append(blocks, block[1])
		}
	}
	return blocks
}

func TestReleasedPythonProgramsRun(t *testing.T) {
	var programs []string
	for _, path := range latest.glob(t, "examples/python/*.py") {
		programs = append(programs, read(t, path))
	}
	for _, block := range manualBlocks(t, "python") {
		if strings.Contains(block, "import testbed") {
			programs = append(programs, block)
		}
	}
	const inRelease = 9
	if len(programs) != inRelease {
		t.Errorf("found %d programs in the release, which has %d", len(programs), inRelease)
	}
	for _, text := range programs {
		dir := t.TempDir()
		write(t, text, dir, "mine.py")
		if !strings.Contains(text, "testbed.Env(") && !strings.Contains(text, "testbed.load(") {
			hitsUnder(t, current, dir, "--scheme=external:command=python3 mine.py")
			continue
		}
		current.runIn(t, dir, strings.Fields("compare ring:4 --runtime=virtual --schemes=lce --out=results")...)
		// A script's copy of the module may be the release's. That one cannot follow a search for the
		// settling's length, so the changelog asks users of an Env with no warmup to save it again.
		modules := []string{current.run(t, "python")}
		if !strings.Contains(text, "testbed.Env(") || strings.Contains(text, `"warmup"`) {
			modules = append(modules, latest.program().run(t, "python"))
		}
		for _, module := range modules {
			write(t, module, dir, "testbed.py")
			if program("python3").runIn(t, dir, "mine.py") == "" {
				t.Errorf("this program printed nothing:\n%s", text)
			}
		}
	}
}

func write(t *testing.T, text string, path ...string) {
	t.Helper()
	must(t, os.WriteFile(filepath.Join(path...), []byte(text), 0o600))
}
