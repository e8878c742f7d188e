package nodeexec

import (
	"encoding/json"
	"io"
	"os"
	"path/filepath"
	"slices"
	"syscall"
	"testing"

	"testbed/internal/sandbox"
	"testbed/internal/testenv"
)

func TestMain(m *testing.M) {
	Init()
	os.Exit(sandbox.RunTests(m))
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestWordsSurviveJSON(t *testing.T) {
	words := []string{"", "two words", "\xff\xfe", ""}
	text, err := json.Marshal(pack(words))
	check(t, err)
	var got Words
	check(t, json.Unmarshal(text, &got))
	if !slices.Equal(got.unpack(), words) {
		t.Errorf("got %q", got.unpack())
	}
}

// start runs a command in a node that has the sandbox's own network, and returns its output too.
func start(t *testing.T, commands *PIDNamespace, args ...string) (*Process, io.Reader) {
	testenv.Need(t, "namespaces", sandbox.Entered())
	network, err := os.Open("/proc/self/ns/net")
	check(t, err)
	defer network.Close()
	output, theirs, err := os.Pipe()
	check(t, err)
	defer theirs.Close()
	t.Cleanup(func() { _ = output.Close() })
	hosts := filepath.Join(t.TempDir(), "hosts")
	check(t, os.WriteFile(hosts, []byte("10.0.0.1 paris\n"), 0o644))
	process, err := commands.Start(
		Request{Args: pack(args), Env: pack(append(os.Environ(), "WORD=given")), Dir: []byte("/"), Umask: 0o027},
		Node{Network: network, Hostname: "paris", Hosts: hosts}, []*os.File{os.Stdin, theirs, theirs})
	check(t, err)
	return process, output
}

func TestACommandFindsItsNodeAndItsUsersSurroundings(t *testing.T) {
	var commands PIDNamespace
	defer commands.Close()
	process, output := start(t, &commands, "sh",
		"-c", "echo $(uname -n) $(cat /etc/hosts) $WORD $(pwd) $(umask); exit 3")
	text, err := io.ReadAll(output)
	if status := process.Wait(); err != nil || status != 3 || string(text) != "paris 10.0.0.1 paris given / 0027\n" {
		t.Errorf("status %d, %q, %v", status, text, err)
	}
	if missing, _ := start(t, &commands, "no-such-program"); missing.Wait() != 127 {
		t.Errorf("a missing program ends with %d", missing.Wait())
	}
}

func TestCloseEndsEveryCommand(t *testing.T) {
	var commands PIDNamespace
	process, _ := start(t, &commands, "sleep", "60")
	commands.Close()
	if status := process.Wait(); status != 128+int(syscall.SIGKILL) {
		t.Errorf("status %d", status)
	}
}
