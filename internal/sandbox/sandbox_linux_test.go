package sandbox

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"golang.org/x/sys/unix"

	"testbed/internal/testenv"
)

// role runs in a process that a test started, and returns what it prints.
func role(name string) any {
	switch name {
	case "describe":
		network, _ := os.Readlink("/proc/self/ns/net")
		return fmt.Sprintf("inside=%v uid=%d shared=%v", Inside(), os.Geteuid(), network == os.Args[2])
	case "probe":
		_, err := Probe(context.Background())
		return err
	case "limit":
		// These limits belong to the sandbox's own user namespace.
		if err := os.WriteFile("/proc/sys/user/"+os.Args[2], []byte("0"), 0); err != nil {
			return err
		}
		return role("probe")
	}
	if err := syscall.Setrlimit(syscall.RLIMIT_NOFILE, &syscall.Rlimit{Cur: 64, Max: 1024}); err != nil {
		return err
	}
	var limit syscall.Rlimit
	fits, exceeds := CheckDescriptors(110, 146, 1), CheckDescriptors(754, 895, 1)
	_ = syscall.Getrlimit(syscall.RLIMIT_NOFILE, &limit)
	return fmt.Sprintf("%v; soft=%d; %v", fits, limit.Cur, exceeds)
}

func TestMain(m *testing.M) {
	Init()
	if len(os.Args) > 1 && strings.HasPrefix(os.Args[1], "role=") {
		fmt.Println(role(strings.TrimPrefix(os.Args[1], "role=")))
		return
	}
	os.Exit(m.Run())
}

func expect(t *testing.T, cmd *exec.Cmd, want ...string) {
	t.Helper()
	out, err := cmd.CombinedOutput()
	for _, part := range want {
		if err != nil || !strings.Contains(string(out), part) {
			t.Errorf("%v printed %q (%v), want %q", cmd.Args[1:], out, err, part)
		}
	}
}

func needSandbox(t *testing.T) {
	_, err := Probe(t.Context())
	testenv.Need(t, "namespaces", err)
}

func TestCommandIsRootOfItsOwnNetwork(t *testing.T) {
	needSandbox(t)
	network, _ := os.Readlink("/proc/self/ns/net")
	expect(t, Command("role=describe", network), "inside=true uid=0 shared=false")
	expect(t, exec.Command(os.Args[0], "role=describe", network), "inside=false", "shared=true")
}

func TestProbeWorksForAnOrdinaryUser(t *testing.T) {
	needSandbox(t)
	if os.Geteuid() != 0 {
		t.Skip("the other tests already run as one")
	}
	dir, err := os.MkdirTemp("", "sandbox")
	if err != nil {
		t.Fatal(err)
	}
	defer os.RemoveAll(dir)
	program, err := os.ReadFile("/proc/self/exe")
	path := filepath.Join(dir, "program")
	if err := errors.Join(err, os.Chmod(dir, 0o755), os.WriteFile(path, program, 0o755)); err != nil {
		t.Fatal(err)
	}
	cmd := exec.Command(path, "role=probe")
	cmd.Dir, cmd.SysProcAttr = dir, &syscall.SysProcAttr{Credential: &syscall.Credential{Uid: 65534, Gid: 65534}}
	expect(t, cmd, "<nil>")
}

func TestProbeMeetsRealLimits(t *testing.T) {
	needSandbox(t)
	if isolation().Cloneflags&unix.CLONE_NEWUSER == 0 {
		t.Skip("without a user namespace, the limits would be the host's")
	}
	expect(t, Command("role=limit", "max_net_namespaces"), "user.max_net_namespaces", "--runtime virtual")
	expect(t, Command("role=limit", "max_user_namespaces"), "<nil>") // root does without
}

func TestDescriptorLimitIsRaisedOrNamed(t *testing.T) {
	expect(t, exec.Command(os.Args[0], "role=descriptors"), "<nil>; soft=1024;", "need 2672 open files",
		"(ulimit -Hn) is 1024")
}

func TestDiagnoseNamesTheRemedy(t *testing.T) {
	const appArmor = "kernel/apparmor_restrict_unprivileged_userns"
	for _, c := range []struct {
		at                  step
		errno               unix.Errno
		sysctl, value, want string
	}{
		{stepNamespace, unix.EPERM, appArmor, "1", "apparmor_restrict_unprivileged_userns=0"},
		{stepStart, unix.EACCES, appArmor, "1", "AppArmor profile"},
		{stepRate, unix.ENOENT, appArmor, "1", "modprobe sch_tbf"},
		{stepRate, unix.ENOENT, "kernel/osrelease", "5.15.153.1-microsoft-standard-WSL2", "wsl --update"},
		{stepStart, unix.EPERM, "kernel/unprivileged_userns_clone", "0", "unprivileged_userns_clone=1"},
		{stepStart, unix.ENOSPC, "user/max_user_namespaces", "0", "max_user_namespaces=15000"},
		{stepStart, unix.EPERM, appArmor, "0", "container"},
		{stepStart, unix.EINVAL, "", "", "CONFIG_USER_NS"},
		{stepVeth, unix.EOPNOTSUPP, "", "", "modprobe veth"},
		{stepLine, unix.EAFNOSUPPORT, "", "", "packet sockets"},
	} {
		err := diagnose(failure(c.at, fmt.Errorf("wrapped: %w", c.errno)), func(path string) string {
			return map[string]string{c.sysctl: c.value}[path]
		})
		if !strings.Contains(err.Remedy, c.want) || !strings.Contains(err.Problem, string(c.at)) {
			t.Errorf("%s, %v: got %q, want %q", c.at, c.errno, err, c.want)
		}
	}
}
