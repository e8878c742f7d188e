package e2e

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// onSmallDisk runs the program with --out on a disk of its own, and then copies
// that disk into the folder "kept".
func (u *user) onSmallDisk(kibibytes int, args ...string) outcome {
	u.t.Helper()
	const script = `mkdir disk && mount -t tmpfs -o size="$0"k none disk || exit 99
		"$@" --out disk/out; status=$?; cp -R disk kept; exit $status`
	command := exec.CommandContext(u.t.Context(), "unshare",
		append([]string{"--user", "--map-root-user", "--mount", "sh", "-c", script, fmt.Sprint(kibibytes), u.program},
			args...)...)
	command.Dir = u.dir
	return u.start(command)()
}

func TestDiskThatFillsWhileSaving(t *testing.T) {
	mount := exec.Command("unshare", "--user", "--map-root-user", "--mount", "mount", "-t", "tmpfs", "none",
		t.TempDir())
	if err := mount.Run(); err != nil {
		t.Skip("needs to mount a tmpfs in a user namespace:", err)
	}
	const run = "line:3 --runtime virtual --duration 5s --set warmup=0s --scheme lce"
	for _, c := range []struct {
		name, command string
		kibibytes     int
		says          string
		kept, absent  string
	}{
		{"log", "up " + run + " --set output.requests=true --set workload.rate=1000", 100, "The run is not saved", "",
			"summary.json"},
		{"tables", "up " + run, 24, "The run is not saved", "", "summary.json"},
		{"report", "up " + run, 100, "testbed report disk/out", "summary.json", "report.html"},
		{"runs of a comparison", "compare " + run + " --repeat 9", 150, "goes on from them", "sweep.json",
			"report.html"},
		{"report of a comparison", "compare " + run, 100, "goes on from them", "comparison.json", "report.html"},
		{"reproduction", "reproduce li-2014 --set duration=1s --set warmup=0s", 100, "goes on from them", "sweep.json",
			"report.html"},
	} {
		t.Run(c.name, func(t *testing.T) {
			u := newUser(t)
			got := u.onSmallDisk(c.kibibytes, strings.Fields(c.command)...)
			printed := got.stdout + got.stderr
			if got.status != 1 || !strings.Contains(printed, "no space left") || !strings.Contains(printed, c.says) {
				t.Errorf("status %d, want 1 and %q:\n%s", got.status, c.says, printed)
			}
			if strings.Count(printed, "requests.csv: no space") > 1 {
				t.Errorf("the error is repeated:\n%s", printed)
			}
			for line := range strings.Lines(printed) {
				if strings.Contains(line, ".unfinished") ||
					strings.Contains(line, "report.html") && !strings.Contains(line, "cannot write") {
					t.Errorf("names a file that does not exist: %s", line)
				}
			}
			if _, err := os.Stat(filepath.Join(u.dir, "kept/out", c.kept)); err != nil {
				t.Error(err)
			}
			if _, err := os.Stat(filepath.Join(u.dir, "kept/out", c.absent)); err == nil {
				t.Errorf("%s is there", c.absent)
			}
			if c.kept == "sweep.json" && !strings.Contains(u.read("kept/out/sweep.json"), `"finished": false`) {
				t.Error("the sweep counts as finished")
			}
		})
	}
}
