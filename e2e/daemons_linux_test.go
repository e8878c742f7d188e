package e2e

import (
	"archive/tar"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"testbed/emulate"
	"testbed/internal/testenv"
)

// stockNginx has Debian's nginx, as it is installed, serve its page across two links, where tcpdump sees it.
const stockNginx = `
topology: line:3
scheme: lce
settle: 0s
duration: 4s
applications:
  - name: web
    at: [1, 2]
    command: nginx
    private: [/run, /var/log/nginx, /var/lib/nginx]
    ready: test -s /run/nginx.pid && test -S "${NDNTS_UPLINK#unix://}"
  - name: dump
    at: 1
    command: tcpdump -ni any -c 1 tcp port 80 2>"$TESTBED_DIR/log" | grep '> 10.0.0.3.80. Flags .S.'
    ready: cat "$TESTBED_DIR/log" && grep listening "$TESTBED_DIR/log"
  - {name: get, at: 0, after: [web, dump], command: 'busybox wget -qO- http://n2/ | grep "Welcome to nginx"'}
  - name: log
    at: 2
    after: get
    private: /var/log/nginx
    command: grep '^10.0.0.1 .*GET / ' /var/log/nginx/access.log && busybox ps | grep 'www-data.*[w]orker'
`

func needDebiansNginx(t *testing.T) {
	_, err := os.Stat("/var/www/html/index.nginx-debian.html")
	_, noProgram := exec.LookPath("/usr/sbin/nginx")
	testenv.Need(t, "nginx", errors.Join(err, noProgram))
	_, err = exec.LookPath("/usr/bin/tcpdump")
	testenv.Need(t, "tcpdump", err)
}

// newLabWithIDs is an ordinary user's, whose commands see this text as /etc/subuid and /etc/subgid.
// They get a mount namespace of their own for that, so the host's files stay as they are.
func newLabWithIDs(t *testing.T, ranges string) *lab {
	l := newLab(t)
	if os.Getuid() != 0 {
		testenv.Need(t, "root", errors.New("only root can grant subordinate ids"))
	}
	l.needs("newuidmap", "busybox")
	l.write("ranges", ranges)
	l.write("as-nobody", fmt.Sprintf(`#!/bin/sh
exec unshare --mount --propagation private sh -ec 'mount --bind ranges /etc/subuid; mount --bind ranges /etc/subgid
exec setpriv --reuid %[1]d --regid %[1]d --clear-groups "$@"' - %[2]s "$@"
`, nobodyID, binary))
	l.program, l.become = filepath.Join(l.dir, "as-nobody"), nil
	l.env = append(l.env, "PATH=/usr/sbin:/usr/bin:/sbin:/bin", "USER=nobody")
	l.check(os.Chmod(l.program, 0o755))
	return l
}

func TestStockDaemonsStartForAnOrdinaryUserWithSubordinateIDs(t *testing.T) {
	needDebiansNginx(t)
	l := newLabWithIDs(t, "root:100000:65536\nnobody:200000:65536\n")
	l.run("up", l.write("web.yaml", stockNginx), "--allow-commands")
	l.awaitNoProcess()
}

func TestARangeThatNewuidmapRefusesLeavesTheUsersOwnID(t *testing.T) {
	l := newLabWithIDs(t, "nobody:none:65536\n")
	l.up("line:2")
	ids := strings.Fields(l.run("exec", "lab", "0", "--", "cat", "/proc/self/uid_map", "/proc/self/gid_map"))
	if got := strings.Join(ids, " "); got != "0 65534 1 0 65534 1" {
		t.Errorf("the ids are %s", got)
	}
}

// addNginx copies this host's nginx and tcpdump, with their libraries and stock configuration, into an image.
func addNginx(t *testing.T, image *tar.Writer) {
	linked, err := exec.Command("ldd", "/usr/sbin/nginx", "/usr/bin/tcpdump").Output() // it names them too
	paths := append(regexp.MustCompile(`/[^\s:]+`).FindAllString(string(linked), -1),
		"/etc/nginx", "/etc/passwd", "/etc/group", "/var/www/html")
	slices.Sort(paths)
	for _, root := range slices.Compact(paths) {
		err = errors.Join(err, filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() {
				return err
			}
			content, err := os.ReadFile(path)
			_ = image.WriteHeader(&tar.Header{Name: path[1:], Mode: 0o755, Size: int64(len(content))})
			_, _ = image.Write(content) // Close repeats any error
			return err
		}))
	}
	for _, folder := range []string{"run/", "var/log/nginx/", "var/lib/nginx/"} {
		_ = image.WriteHeader(&tar.Header{Name: folder, Typeflag: tar.TypeDir, Mode: 0o755})
	}
	if err != nil {
		t.Fatal(err)
	}
}

func dockerRunsStockNginx(t *testing.T, u *dockerUser) {
	needDebiansNginx(t)
	image := u.host.importImage(t, func(image *tar.Writer) { addNginx(t, image) })
	u.run("up", u.write("web.yaml", stockNginx), "--runtime", "docker",
		"--set", "containers=[{at: [0, 1, 2], image: '"+image+"'}]")
}

func dockerGrantsOnlyWhatIsAllowed(t *testing.T, u *dockerUser) {
	for _, folder := range []string{"site", "outbox"} {
		if err := os.Mkdir(filepath.Join(u.dir, folder), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	u.write("site/page", "hello")
	scenario := u.write("lab.yaml", fmt.Sprintf(`
topology: line:2
runtime: docker
containers:
  - {at: 0, image: %q, env: [WORDS=first], mounts: {source: site, target: /site}}
  - at: 0
    env: ['WORDS=$HOME "two" a=b']
    capabilities: cap_net_admin
    mounts: {source: outbox, target: /outbox, writable: true}
`, u.host.busybox(t)))
	u.refused(2, []string{"lab.yaml:5", "site", "--allow-commands"}, "up", scenario)
	u.refused(2, []string{"--allow-commands"}, "up", scenario, "--detach")
	u.refused(2, []string{"testbed needs /run/nfd"},
		"up", scenario, "--allow-commands", "--set", "containers[0].mounts[0].target=/run")
	u.detach("lab", scenario, "--allow-commands")
	got := u.run("exec", "lab", "0", "--", "sh", "-c", `busybox ip link set lo mtu 9000 && ! touch /site/new &&
		echo "$(cat /site/page) $WORDS $TESTBED_ADDRESS" >/outbox/answer`)
	answer, err := os.ReadFile(filepath.Join(u.dir, "outbox", "answer"))
	if string(answer) != "hello $HOME \"two\" a=b 10.0.0.1\n" {
		t.Errorf("the container wrote %q (%v), and said %q", answer, err, got)
	}
	u.run("run", "lab", "--allow-commands", "--set", "settle=0s", "--duration", "1ms")
}

func dockerTellsOfDeadCommands(t *testing.T, u *dockerUser) {
	running := func(command string) []string {
		return []string{"line:2", "--runtime", "docker", "--set", "settle=0s", "--set",
			fmt.Sprintf("containers=[{at: 0, image: %q, commands: [%q]}]", u.host.busybox(t), command)}
	}
	dying := running("sleep 100 & sleep 0.3; echo no room; exit 3") // its child keeps its output open
	for _, how := range [][]string{{"up", "--detach"}, {"up", "--duration", "1ms"}} {
		u.refused(1, []string{`node "0"`, "(exit status 3): no room"}, append(how, dying...)...)
	}
	u.detach("lab", running("until test -e /tmp/end; do sleep 0.05; done; exit 4")...)
	u.run("exec", "lab", "0", "--", "touch", "/tmp/end")
	waitFor(t, "ps to tell of the command", func() bool {
		network := decode[[]emulate.Listing](t, u.run("ps", "--json"))[0]
		return network.State == "broken" && strings.Contains(network.Problem, "exit status 4")
	})
	u.refused(1, []string{"exit status 4"}, "run", "lab", "--duration", "1ms")
}
