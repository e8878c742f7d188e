package sandbox

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"

	"github.com/vishvananda/netlink"
	"golang.org/x/sys/unix"

	"testbed/linkshape"
)

// probeFlag looks like a flag so that a program which forgot Init refuses it.
const probeFlag = "--sandbox-probe"

type step string

const (
	stepStart     step = "create a user namespace"
	stepNamespace step = "create a network namespace"
	stepVeth      step = "create a veth pair"
	stepRate      step = "limit a link's rate"
	stepLine      step = "open the delay line"
)

// finding is the outcome of a probe. Failed is empty if every step worked.
type finding struct {
	Failed  step
	Cause   string
	Errno   unix.Errno
	NoNetem string
}

func failure(at step, err error) finding {
	f := finding{Failed: at, Cause: err.Error()}
	errors.As(err, &f.Errno)
	return f
}

// Init must come first in the main function of a program that calls Probe or Start. In
// the process that Probe starts, it does the probing and exits.
func Init() {
	awaitIDs()
	if len(os.Args) != 2 || os.Args[1] != probeFlag {
		return
	}
	if err := json.NewEncoder(os.Stdout).Encode(try()); err != nil {
		os.Exit(1)
	}
	os.Exit(0)
}

// try does what building a network does. It leaves for a namespace of its own
// first, so it is harmless wherever it is run.
func try() finding {
	runtime.LockOSThread()
	if err := unix.Unshare(unix.CLONE_NEWNET); err != nil {
		return failure(stepNamespace, err)
	}
	veth := &netlink.Veth{LinkAttrs: netlink.LinkAttrs{Name: "probe0"}, PeerName: "probe1"}
	if err := netlink.LinkAdd(veth); err != nil {
		return failure(stepVeth, err)
	}
	if err := linkshape.SetRate(veth.Index, linkshape.Shape{Rate: 1e6}); err != nil {
		return failure(stepRate, err)
	}
	noNetem := linkshape.ProbeNetem()
	if noNetem == nil {
		return finding{}
	}
	if _, err := linkshape.OpenLine(veth.Index, nil); err != nil {
		return failure(stepLine, err)
	}
	return finding{NoNetem: noNetem.Error()}
}

// Probe builds a shaped link in a sandbox. What the host lacks is an *Error.
func Probe(ctx context.Context) (Support, error) {
	found, err := runProbe(ctx)
	if err != nil {
		return Support{}, err
	}
	if found.Failed != "" {
		return Support{}, diagnose(found, sysctl)
	}
	if found.NoNetem != "" {
		return Support{Netem: errors.New(found.NoNetem)}, nil
	}
	return Support{}, nil
}

func runProbe(ctx context.Context) (finding, error) {
	var stdout, stderr bytes.Buffer
	cmd := Command(probeFlag)
	cmd.Stdout, cmd.Stderr = &stdout, &stderr
	if err := cmd.Start(); err != nil {
		return failure(stepStart, err), nil
	}
	stop := context.AfterFunc(ctx, func() { _ = cmd.Process.Kill() })
	defer stop()
	err := cmd.Wait()
	if ctx.Err() != nil {
		return finding{}, ctx.Err()
	}
	var found finding
	if err == nil {
		err = json.Unmarshal(stdout.Bytes(), &found)
	}
	if err != nil {
		return finding{}, fmt.Errorf("probe the host: %w: %.200s", err, stderr.Bytes())
	}
	return found, nil
}

// diagnose explains a failed step from the host's sysctls.
func diagnose(f finding, sysctl func(path string) string) *Error {
	denied := f.Errno == unix.EPERM || f.Errno == unix.EACCES
	var remedy string
	switch {
	case denied && sysctl("kernel/apparmor_restrict_unprivileged_userns") == "1":
		remedy = "AppArmor denies user namespaces their capabilities, as on Ubuntu 24.04; " +
			"install testbed's deb, which brings an AppArmor profile for /usr/bin/testbed, " +
			"or run `sudo sysctl kernel.apparmor_restrict_unprivileged_userns=0`, or run testbed with sudo"
	case denied && sysctl("kernel/unprivileged_userns_clone") == "0":
		remedy = "run `sudo sysctl kernel.unprivileged_userns_clone=1`, or run testbed with sudo"
	case f.Errno == unix.ENOSPC && f.Failed == stepStart && sysctl("user/max_user_namespaces") == "0":
		remedy = "they are switched off; run `sudo sysctl user.max_user_namespaces=15000`, or run testbed with sudo"
	case f.Errno == unix.ENOSPC:
		remedy = "a limit is reached; raise user.max_net_namespaces, " +
			"user.max_user_namespaces or user.max_mnt_namespaces with sysctl"
	case denied:
		remedy = "a security policy forbids it; in a container, start that with --privileged"
	case f.Failed == stepRate && strings.Contains(sysctl("kernel/osrelease"), "microsoft"):
		// Its kernel comes from Windows, and the older ones have no such module to load.
		remedy = "this WSL 2 kernel lacks sch_tbf; in Windows, run `wsl --update` and then `wsl --shutdown`"
	case f.Failed == stepVeth:
		remedy = "run `sudo modprobe veth`"
	case f.Failed == stepRate:
		remedy = "run `sudo modprobe sch_tbf` (on Fedora and RHEL, install kernel-modules-extra first)"
	case f.Failed == stepLine:
		remedy = "run `sudo modprobe sch_netem`, or boot Linux 4.20 or later with packet sockets"
	default:
		remedy = "boot a kernel with user and network namespaces (CONFIG_USER_NS, CONFIG_NET_NS)"
	}
	return &Error{Problem: fmt.Sprintf("cannot %s (%s)", f.Failed, f.Cause), Remedy: remedy + orVirtual}
}
