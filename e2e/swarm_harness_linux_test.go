package e2e

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"testbed/internal/testenv"
)

// swarmUser is a user of the three hosts that .ci/swarm has started. Host 1 manages them.
type swarmUser struct {
	*user
	lab string // the script's folder
}

// newSwarmUser also checks, after the test, that the swarm holds nothing of ours.
func newSwarmUser(t *testing.T) *swarmUser {
	t.Helper()
	u := &swarmUser{newUser(t), os.Getenv("TESTBED_SWARM")}
	if u.lab == "" {
		testenv.Need(t, "swarm", errors.New("`make test-swarm` starts one"))
	}
	t.Cleanup(u.checkNothingLeft)
	return u
}

func (u *swarmUser) socket(host int) string { return fmt.Sprintf("unix://%s/host%d.sock", u.lab, host) }

func (u *swarmUser) tool(name string, args ...string) string {
	u.t.Helper()
	text, err := exec.Command(name, args...).CombinedOutput()
	if err != nil {
		u.t.Fatalf("%s %v: %v\n%s", name, args, err, text)
	}
	return strings.TrimSpace(string(text))
}

func (u *swarmUser) docker(host int, args ...string) string {
	u.t.Helper()
	return u.tool("docker", append([]string{"-H", u.socket(host)}, args...)...)
}

// host stops, starts, unplugs or plugs a host.
func (u *swarmUser) host(verb string, host int) {
	u.t.Helper()
	u.tool(filepath.Join(u.lab, "host"), verb, fmt.Sprint(host))
}

func (u *swarmUser) await(what string, done func() bool) {
	u.t.Helper()
	for deadline := time.Now().Add(90 * time.Second); !done(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(deadline) {
			u.t.Fatal("timed out waiting for ", what)
		}
	}
}

func (u *swarmUser) awaitThreeHosts() {
	u.t.Helper()
	u.await("three hosts", func() bool {
		return strings.Count(u.docker(1, "node", "ls", "--format", "{{.Status}}"), "Ready") == 3
	})
}

// objects names all that the manager lists, but for Docker's own networks.
func (u *swarmUser) objects() (names []string) {
	u.t.Helper()
	for _, kind := range []string{"service", "secret", "config", "network"} {
		for _, name := range strings.Fields(u.docker(1, kind, "ls", "--format", "{{.Name}}")) {
			if !strings.Contains(" host none ingress docker_gwbridge ", " "+name+" ") {
				names = append(names, kind+" "+name)
			}
		}
	}
	return append(names, strings.Fields(u.docker(1, "ps", "--all", "--format", "{{.Names}}"))...)
}

func (u *swarmUser) checkManagerIsClean() {
	u.t.Helper()
	if left := u.objects(); len(left) > 0 {
		u.t.Errorf("left on the swarm: %q", left)
	}
}

// checkNothingLeft gives the workers time, since they clear up when the manager tells them.
func (u *swarmUser) checkNothingLeft() {
	u.t.Helper()
	u.checkManagerIsClean()
	for host := 2; host <= 3; host++ {
		u.await(fmt.Sprint("an empty host ", host), func() bool {
			return u.docker(host, "ps", "--all", "--quiet")+u.docker(host, "network", "ls", "--quiet",
				"--filter", "name=testbed") == ""
		})
	}
}

// background is a command whose standard error can be read while it runs.
type background struct {
	*exec.Cmd
	u      *swarmUser
	stdout strings.Builder
	log    string
	ended  chan struct{}
}

func (u *swarmUser) background(args ...string) *background {
	u.t.Helper()
	log, err := os.CreateTemp(u.dir, "stderr")
	if err != nil {
		u.t.Fatal(err)
	}
	defer log.Close()
	b := &background{Cmd: u.command(args...), u: u, log: filepath.Base(log.Name()), ended: make(chan struct{})}
	b.Stdout, b.Stderr = &b.stdout, log
	if err := b.Start(); err != nil {
		u.t.Fatal(err)
	}
	go func() {
		_ = b.Wait() // the status tells
		close(b.ended)
	}()
	u.t.Cleanup(func() { b.end(os.Interrupt) })
	return b
}

// await fails the test if the command ends first.
func (b *background) await(what string, done func() bool) {
	b.u.t.Helper()
	b.u.await(what, func() bool {
		select {
		case <-b.ended:
			b.u.t.Fatalf("the command ended before %s:\n%s", what, b.u.read(b.log))
		default:
		}
		return done()
	})
}

func (b *background) awaitSaying(words string) {
	b.u.t.Helper()
	b.await(fmt.Sprintf("%q", words), func() bool { return strings.Contains(b.u.read(b.log), words) })
}

func (b *background) wait() outcome {
	<-b.ended
	return outcome{b.stdout.String(), b.u.read(b.log), b.ProcessState.ExitCode()}
}

func (b *background) end(signal os.Signal) outcome {
	_ = b.Process.Signal(signal) // it may have ended
	return b.wait()
}
