package scenarios

import (
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func TestAScenarioFileMountsOnlyWhatItMayName(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("containers need Linux")
	}
	home := t.TempDir()
	t.Setenv("HOME", home)
	lab, hidden := filepath.Join(home, "lab"), filepath.Join(home, ".hidden")
	err := errors.Join(os.MkdirAll(filepath.Join(lab, "site"), 0o755), os.Mkdir(hidden, 0o755),
		os.Symlink(hidden, filepath.Join(lab, "link")))
	if err != nil {
		t.Fatal(err)
	}
	for source, refusal := range map[string]string{
		"site": "", "lab.yaml": "", ".": "", "sight": "there is no", "../.hidden": "is hidden", "link": "is hidden",
		"..": "your hidden files", "/": "your hidden files", "/dev": "devices", "/dev/null": "not a regular file",
	} {
		file := filepath.Join(lab, "lab.yaml")
		text := "topology: line:2\nruntime: docker\ncontainers: {at: 0, mounts: {target: /x, source: " + source + "}}"
		if err := os.WriteFile(file, []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
		s, err := Load(file, Options{})
		switch {
		case refusal != "" && (err == nil || !strings.Contains(err.Error(), refusal)):
			t.Errorf("%s: got %v, want %q", source, err, refusal)
		case refusal != "":
		case err != nil:
			t.Errorf("%s: %v", source, err)
		case s.Containers[0].Mounts[0] != Mount{Source: filepath.Join(lab, source), Target: "/x"}:
			t.Errorf("%s became %+v", source, s.Containers[0].Mounts)
		case s.CheckContained() == nil:
			t.Errorf("%s needs no permission", source)
		}
		if _, err := Load(file, Options{Sets: []string{"containers[0].mounts[0].source=" + hidden}}); err != nil {
			t.Errorf("a typed source is refused: %v", err)
		}
	}
}

func TestBadKeysOfProgramsAreRefused(t *testing.T) {
	const server = "{name: s, at: 0, command: x, background: true}"
	for set, want := range map[string]string{
		"containers={at: 0, env: HOME}":                                         "write NAME=VALUE",
		"containers={at: 0, capabilities: NET_ADMN}":                            "NET_ADMIN",
		"containers={at: 0, mounts: {source: ., target: www}}":                  "give a full path",
		"applications={name: c, at: 0, command: x, private: /}":                 "give a full path",
		"applications={name: c, at: 0, command: x, after: c}":                   "no application above",
		"applications=[" + server + ", {name: c, at: 0, command: x, after: s}]": "give it a ready command",
		"expect.application_stats.nobody.x=1":                                   "one of the scenario's applications",
	} {
		_, err := Load("line:2", Options{Sets: []string{"runtime=docker", set}})
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", set, err, want)
		}
	}
	s, err := Load("line:2", Options{Sets: []string{"runtime=docker", "containers={at: 0, capabilities: sys_admin}"}})
	if err != nil || s.CheckContained() == nil {
		t.Errorf("a capability needs no permission: %v", err)
	}
}
