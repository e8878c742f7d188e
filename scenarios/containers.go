package scenarios

import (
	"cmp"
	"fmt"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"

	"testbed/internal/input"
	"testbed/scenarios/runtimes"
	"testbed/units"
)

// Container customises nodes of the docker runtime.
type Container struct {
	At           []string     `json:"at" key:"required" doc:"Node ids, labels or selectors."`
	Image        string       `json:"image,omitempty" doc:"Image in place of the built-in one."`
	Commands     []string     `json:"commands,omitempty" doc:"Commands to start in each of these nodes."`
	CPUs         float64      `json:"cpus,omitempty" range:"0..4096" doc:"CPU limit in cores."`
	Memory       *units.Bytes `json:"memory,omitempty" range:"6MiB..64TB" doc:"Memory limit."`
	Env          []string     `json:"env,omitempty" doc:"Variables, each as NAME=VALUE."`
	Capabilities []string     `json:"capabilities,omitempty" doc:"More than Docker's usual ones, such as NET_ADMIN."`
	Mounts       []Mount      `json:"mounts,omitempty" doc:"Files and folders of the host."`
}

// Mount shows a container a file or a folder of the host.
type Mount struct {
	Source   string `json:"source" key:"required" doc:"Its path on the host."`
	Target   string `json:"target" key:"required" doc:"Its path in the container."`
	Writable bool   `json:"writable,omitempty" doc:"Whether the container may change it."`
}

// capabilities are Linux's, without their prefix.
const capabilities = `AUDIT_CONTROL AUDIT_READ AUDIT_WRITE BLOCK_SUSPEND BPF CHECKPOINT_RESTORE CHOWN DAC_OVERRIDE
	DAC_READ_SEARCH FOWNER FSETID IPC_LOCK IPC_OWNER KILL LEASE LINUX_IMMUTABLE MAC_ADMIN MAC_OVERRIDE MKNOD NET_ADMIN
	NET_BIND_SERVICE NET_BROADCAST NET_RAW PERFMON SETFCAP SETGID SETPCAP SETUID SYSLOG SYS_ADMIN SYS_BOOT SYS_CHROOT
	SYS_MODULE SYS_NICE SYS_PACCT SYS_PTRACE SYS_RAWIO SYS_RESOURCE SYS_TIME SYS_TTY_CONFIG WAKE_ALARM`

var variable = regexp.MustCompile(`^[A-Za-z_][A-Za-z0-9_.]*=[^\x00]*$`)

func (s *Scenario) hasContainers() bool { return runtimes.Of(s.Runtime).Containers }

func (s *Scenario) checkContainers() error {
	for i, c := range s.Containers {
		if err := s.checkContainer(fmt.Sprintf("containers[%d]", i), c); err != nil {
			return err
		}
	}
	if len(s.Containers) > 0 && !s.hasContainers() {
		s.notef("containers", "ignored, since the runtime is %s and not docker", s.Runtime)
	}
	return nil
}

func (s *Scenario) checkContainer(key string, c Container) error {
	if len(c.At) == 0 {
		return s.errorf(key+".at", namesNoNode)
	}
	for _, v := range c.Env {
		if !variable.MatchString(v) { // a bare name would ask for the host's value
			return s.errorf(key+".env", "%.80q sets no variable; write NAME=VALUE", v)
		}
	}
	known := strings.Fields(capabilities)
	for i, typed := range c.Capabilities {
		c.Capabilities[i] = strings.TrimPrefix(strings.ToUpper(typed), "CAP_")
		if !slices.Contains(known, c.Capabilities[i]) {
			return s.errorf(key+".capabilities", "Linux has no %.80q; %s", typed, input.Hint(c.Capabilities[i], known))
		}
	}
	for i, m := range c.Mounts {
		if err := s.checkInnerPath(fmt.Sprintf("%s.mounts[%d].target", key, i), m.Target); err != nil {
			return err
		}
	}
	return nil
}

// checkInnerPath refuses a path in a node that nothing can be mounted at.
func (s *Scenario) checkInnerPath(key, target string) error {
	if !path.IsAbs(target) || path.Clean(target) == "/" || strings.ContainsAny(target, "\x00\n") {
		return s.errorf(key, "nothing can be mounted at %.80q; give a full path, such as /var/www", target)
	}
	return nil
}

// eachMount visits the mounts that a run will make, each with the key of its source, until one gives an error.
func (s *Scenario) eachMount(visit func(key string, m *Mount) error) (err error) {
	for i := 0; i < len(s.Containers) && s.hasContainers(); i++ {
		for j := range s.Containers[i].Mounts {
			err = cmp.Or(err, visit(fmt.Sprintf("containers[%d].mounts[%d].source", i, j), &s.Containers[i].Mounts[j]))
		}
	}
	return err
}

func isMountKey(key string) bool { return strings.HasPrefix(key, "containers[") }

// exposedBy says what a folder holds that a scenario file could not name by itself, or "" for a plain folder.
func exposedBy(folder string) string {
	if home, err := os.UserHomeDir(); err == nil && contains(folder, followLinks(home)) {
		return "your hidden files"
	}
	for _, system := range []string{"/proc", "/sys", "/dev", "/run"} {
		if contains(folder, system) || contains(system, folder) {
			return "the system's devices or sockets"
		}
	}
	return ""
}

// CheckContained refuses containers that reach into the host, by a mount or a capability.
// It is for users who have not allowed the scenario's commands.
func (s *Scenario) CheckContained() error {
	const remedy = "; read its images and commands, and then add --allow-commands"
	for i, c := range s.Containers {
		key := fmt.Sprintf("containers[%d]", i)
		switch {
		case !s.hasContainers():
		case len(c.Mounts) > 0:
			return s.errorf(key+".mounts", "the scenario gives containers your files, such as %s"+remedy,
				c.Mounts[0].Source)
		case len(c.Capabilities) > 0:
			return s.errorf(key+".capabilities", "the scenario gives containers more rights, such as %s"+remedy,
				c.Capabilities[0])
		}
	}
	return nil
}
