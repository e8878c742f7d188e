package sandbox

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"

	"golang.org/x/sys/unix"
)

// parentVariable holds the mount namespace of the process that made the
// sandbox. Unlike the network namespace, it is the same for all threads.
const parentVariable = "TESTBED_PARENT_MOUNTS"

// Command returns a command that runs this program again, with these arguments,
// as root of a new sandbox. The caller may add to its Env and SysProcAttr, but
// not replace them. If it fails to start, Probe says why.
func Command(args ...string) *exec.Cmd {
	cmd := exec.Command(executable(), args...)
	cmd.Env = append(os.Environ(), parentVariable+"="+mountNamespace())
	cmd.SysProcAttr = isolation()
	return cmd
}

func executable() string {
	path, err := os.Executable()
	if err == nil {
		_, err = os.Stat(path)
	}
	if err != nil {
		return "/proc/self/exe" // go run deletes the file
	}
	return path
}

// Inside reports whether this process, or an ancestor, was started by Command.
func Inside() bool {
	parent := os.Getenv(parentVariable)
	return strings.HasPrefix(parent, "mnt:") && parent != mountNamespace()
}

func mountNamespace() string {
	name, _ := os.Readlink("/proc/self/ns/mnt")
	return name
}

func isolation() *syscall.SysProcAttr {
	root := os.Geteuid() == 0
	if root && capable(unix.CAP_SYS_ADMIN) && sysctl("user/max_user_namespaces") == "0" {
		// Root can do without. Unsharing also makes the mounts private.
		return &syscall.SysProcAttr{Cloneflags: unix.CLONE_NEWNET, Unshareflags: unix.CLONE_NEWNS}
	}
	attr := &syscall.SysProcAttr{
		Cloneflags:  unix.CLONE_NEWUSER | unix.CLONE_NEWNET | unix.CLONE_NEWNS,
		UidMappings: []syscall.SysProcIDMap{{HostID: os.Geteuid(), Size: 1}},
		GidMappings: []syscall.SysProcIDMap{{HostID: os.Getegid(), Size: 1}},
	}
	if root && capable(unix.CAP_SETUID) && capable(unix.CAP_SETGID) {
		// Root keeps its access to other users' files, as sudo in a home folder needs.
		attr.UidMappings, attr.GidMappings = sameIDs("uid_map"), sameIDs("gid_map")
		groups, _ := os.ReadFile("/proc/self/setgroups")
		attr.GidMappingsEnableSetgroups = strings.HasPrefix(string(groups), "allow")
	}
	return attr
}

// sameIDs maps every ID that exists here to itself.
func sameIDs(file string) []syscall.SysProcIDMap {
	text, _ := os.ReadFile("/proc/self/" + file)
	var ranges []syscall.SysProcIDMap
	for line := range strings.Lines(string(text)) {
		var first, outer, size int
		if _, err := fmt.Sscan(line, &first, &outer, &size); err == nil {
			ranges = append(ranges, syscall.SysProcIDMap{ContainerID: first, HostID: first, Size: size})
		}
	}
	return ranges
}

func capable(capability uint) bool {
	var sets [2]unix.CapUserData
	err := unix.Capget(&unix.CapUserHeader{Version: unix.LINUX_CAPABILITY_VERSION_3}, &sets[0])
	return err == nil && sets[capability/32].Effective&(1<<(capability%32)) != 0
}

// sysctl returns a sysctl's value, or "" if the kernel has none of that name.
func sysctl(path string) string {
	value, _ := os.ReadFile("/proc/sys/" + path)
	return strings.TrimSpace(string(value))
}

func dieWithParent(cmd *exec.Cmd) { cmd.SysProcAttr.Pdeathsig = unix.SIGKILL }
