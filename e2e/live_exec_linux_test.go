package e2e

import (
	"fmt"
	"io"
	"os"
	"strings"
	"syscall"
	"testing"

	"github.com/creack/pty"
)

func TestLiveExecPassesEverythingThrough(t *testing.T) {
	l := newLab(t)
	l.up("line:2")
	for script, want := range map[string]string{
		`printf 'a\0\377' | testbed exec lab 0 od -An -tx1`:                                   "61 00 ff",
		`testbed exec lab 0 -- sh -c 'exit 7' || echo $?`:                                     "7",
		`testbed exec lab 0 -- sh -c 'kill -9 $$' || echo $?`:                                 "137",
		`testbed exec lab 0 no-such-program || echo $?`:                                       "127",
		`touch plain; testbed exec lab 0 ./plain || echo $?`:                                  "126",
		`testbed exec lab 0 sh -c 'echo out; echo err >&2' 2>&1 >/dev/null`:                   "err",
		`testbed exec lab 0 printf '[%s]' --help '' 'a b' $'\377' | cat -v`:                   "[--help][][a b][M-^?]",
		`mkdir sub; cd sub; umask 027; testbed exec lab 0 touch f; stat -c%a f`:               "640",
		`A=b testbed exec lab 1 sh -c 'echo $A $(uname -n)'`:                                  "b n1",
		`echo 'echo $((6*7))' | SHELL=/bin/sh testbed exec lab 0`:                             "42",
		`testbed exec lab 0 sh -c 'test -S "${NDN_CLIENT_TRANSPORT#unix://}" && echo socket'`: "socket",
		`testbed exec lab 0 testbed exec lab 1 uname -n`:                                      "n1",
		`testbed exec lab 0 yes | head -1 || echo $?`:                                         "y\n141",
	} {
		if got := strings.TrimSpace(l.script(script)); got != want {
			t.Errorf("%s\nprints %q, want %q", script, got, want)
		}
	}
	l.check(syscall.Kill(l.only("__keep"), syscall.SIGKILL))
	waitFor(t, "exec to work without its first keeper", func() bool {
		return l.try("exec", "lab", "0", "true").status == 0
	})
}

func isStopped(pid int) bool {
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return strings.Contains(string(stat), ") T ")
}

func TestLiveExecPassesSignalsOn(t *testing.T) {
	l := newLab(t)
	l.script("nohup testbed up line:2 --detach --name lab") // whose commands must still hear a hang-up
	for _, signal := range []syscall.Signal{
		syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGQUIT, syscall.SIGUSR1,
	} {
		inNode := l.background(l.command("exec", "lab", "0", "sh",
			"-c", fmt.Sprintf(`trap 'exit 42' %d; echo in; while :; do sleep 0.05; done`, signal)), "in")
		if status := inNode.end(signal); status != 42 {
			t.Errorf("%v: status %d, and not the command's own: %s", signal, status, &inNode.said)
		}
	}
	inNode := l.background(l.shell(`exec nohup testbed exec lab 0 sh -c 'echo in; exec sleep 300'`), "in")
	waitFor(t, "sleep", func() bool { return len(l.processes("sleep\x00300")) == 1 })
	sleeper := l.only("sleep\x00300")
	l.check(inNode.Process.Signal(syscall.SIGHUP), inNode.Process.Signal(syscall.SIGTSTP))
	waitFor(t, "Ctrl-Z to stop both", func() bool { return isStopped(sleeper) && isStopped(inNode.Process.Pid) })
	l.check(inNode.Process.Signal(syscall.SIGCONT))
	waitFor(t, "the command to go on", func() bool { return !isStopped(sleeper) })
	if status := inNode.end(syscall.SIGTERM); status != 128+int(syscall.SIGTERM) {
		t.Errorf("under nohup, a hang-up and then SIGTERM give status %d", status)
	}
}

func TestLiveExecGivesAShellATerminal(t *testing.T) {
	l := newLab(t)
	l.up("line:2")
	l.env = append(l.env, "SHELL=/bin/sh")
	command := l.shell(`before=$(stty -g); testbed exec lab 1 || echo "status $?"; test "$before" = "$(stty -g)"`)
	terminal, err := pty.StartWithSize(command, &pty.Winsize{Rows: 31, Cols: 97})
	l.check(err)
	defer terminal.Close()
	var screen transcript
	go func() { _, _ = io.Copy(&screen, terminal) }()
	typeIn := func(keys, answer string) {
		t.Helper()
		_, err := terminal.WriteString(keys)
		l.check(err)
		screen.await(t, answer)
	}
	screen.await(t, "# ")
	typeIn("echo $(uname -n) $(stty size </dev/tty)\r", "n1 31 97")
	l.check(pty.Setsize(terminal, &pty.Winsize{Rows: 40, Cols: 120}))
	typeIn("for i in $(seq 300); do stty size | grep ^40 && break; sleep 0.1; done\r", "40 120")
	typeIn("sh -c 'echo $((6*7))nd; exec sleep 300'\r", "42nd")
	typeIn("\x03", "^C")
	typeIn("echo ended $?\r", "ended 130")
	typeIn("exit 5\r", "status 5")
	if err := command.Wait(); err != nil {
		t.Errorf("the terminal was not put back as it was: %v", err)
	}
}
