package sandbox

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/user"
	"strconv"
	"strings"
	"syscall"
)

// awaitVariable holds the descriptor that reaches its end once the sandbox has its ids.
const awaitVariable = "TESTBED_AWAIT_IDS"

// Start starts a Command. An ordinary user's sandbox also gets the subordinate ids that the host grants
// that user, if any, so that daemons in it can change to users of their own. The program must call Init.
func Start(cmd *exec.Cmd) error {
	users, groups := subordinate("/etc/subuid"), subordinate("/etc/subgid")
	if os.Geteuid() == 0 || users == nil || groups == nil {
		return cmd.Start()
	}
	unmapped, mapped, err := os.Pipe()
	if err != nil {
		return err
	}
	defer unmapped.Close()
	defer mapped.Close()
	const standardFiles = 3
	cmd.Env = append(cmd.Env, fmt.Sprint(awaitVariable, "=", standardFiles+len(cmd.ExtraFiles)))
	cmd.ExtraFiles = append(cmd.ExtraFiles, unmapped)
	cmd.SysProcAttr.UidMappings, cmd.SysProcAttr.GidMappings = nil, nil
	if err := cmd.Start(); err != nil {
		return err
	}
	pid := strconv.Itoa(cmd.Process.Pid)
	err = cmp.Or(mapIDs(pid, "uid", os.Geteuid(), users), mapIDs(pid, "gid", os.Getegid(), groups))
	if err != nil {
		_, _ = cmd.Process.Kill(), cmd.Wait() // it has done nothing yet
	}
	return err
}

// subordinate returns the first id and the size of the user's first range in a file, or nil.
func subordinate(path string) []string {
	names := map[string]bool{strconv.Itoa(os.Geteuid()): true}
	if me, err := user.Current(); err == nil {
		names[me.Username] = true
	}
	text, _ := os.ReadFile(path) // a host without the file grants none
	for line := range strings.Lines(string(text)) {
		if fields := strings.Split(strings.TrimSpace(line), ":"); len(fields) == 3 && names[fields[0]] {
			return fields[1:]
		}
	}
	return nil
}

// mapIDs makes the user's own uid or gid a process's 0, and a subordinate range its ids from 1.
// Only newuidmap and newgidmap may do the latter. Where they are missing or refuse, there is only 0.
func mapIDs(pid, kind string, own int, granted []string) error {
	if exec.Command("new"+kind+"map", pid, "0", strconv.Itoa(own), "1", "1", granted[0], granted[1]).Run() == nil {
		return nil
	}
	folder := "/proc/" + pid + "/"
	if kind == "gid" {
		if err := os.WriteFile(folder+"setgroups", []byte("deny"), 0); err != nil {
			return err
		}
	}
	return os.WriteFile(folder+kind+"_map", fmt.Appendf(nil, "0 %d 1\n", own), 0)
}

// awaitIDs returns at once, unless Start has yet to give this process its ids. Then it waits,
// and runs the program anew: only what is executed as root has root's capabilities.
func awaitIDs() {
	descriptor, err := strconv.Atoi(os.Getenv(awaitVariable))
	if err != nil {
		return
	}
	pipe := os.NewFile(uintptr(descriptor), "ids")
	_, err = io.Copy(io.Discard, pipe)
	err = cmp.Or(err, pipe.Close(), os.Unsetenv(awaitVariable))
	if err == nil {
		err = syscall.Exec(executable(), os.Args, os.Environ())
	}
	fmt.Fprintln(os.Stderr, "take the subordinate ids:", err)
	os.Exit(1)
}
