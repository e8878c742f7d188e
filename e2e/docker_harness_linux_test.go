package e2e

import (
	"archive/tar"
	"bytes"
	"context"
	"crypto/rand"
	"debug/elf"
	"errors"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/docker/docker/api/types/container"
	"github.com/docker/docker/api/types/filters"
	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/api/types/versions"
	"github.com/docker/docker/client"

	"testbed/images"
	"testbed/internal/testenv"
)

// dockerHost is the real daemon, with what the tests have made in it.
type dockerHost struct {
	*client.Client
	socket string
	// program is like no other, so that its image is the tests' to build and to remove.
	program string
	// busyboxImage names an image that holds busybox. It is empty until a test asks for it.
	busyboxImage string

	mu    sync.Mutex
	built []string // images
}

func newDockerHost(t *testing.T) *dockerHost {
	need(t, "docker", "docker")
	findings, _ := doctorsFindings()
	h := &dockerHost{
		socket: regexp.MustCompile(`unix://(\S+),`).FindStringSubmatch(findings[len(findings)-1].Detail)[1],
	}
	h.program = filepath.Join(dockerFolder(t, 0o755), "testbed")
	program, err := os.ReadFile(binary)
	if err == nil {
		err = os.WriteFile(h.program, append(program, rand.Text()...), 0o755)
	}
	if err == nil {
		h.Client, err = client.NewClientWithOpts(client.WithHost("unix://"+h.socket),
			client.WithAPIVersionNegotiation())
	}
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		for _, name := range h.built {
			_, err := h.ImageRemove(context.Background(), name, image.RemoveOptions{PruneChildren: true})
			if err != nil {
				t.Error(err)
			}
		}
		_ = h.Close()
	})
	return h
}

// dockerFolder has a path that is short enough for sockets.
func dockerFolder(t *testing.T, mode os.FileMode) string {
	dir, err := os.MkdirTemp("/tmp", "e2e")
	err = errors.Join(err, os.Chmod(dir, mode))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(dir) })
	return dir
}

func (h *dockerHost) noteImage(name string) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if !slices.Contains(h.built, name) {
		h.built = append(h.built, name)
	}
}

// busybox returns the name of an image that has a shell and the usual tools.
func (h *dockerHost) busybox(t *testing.T) string {
	if h.busyboxImage != "" {
		return h.busyboxImage
	}
	h.busyboxImage = h.importImage(t, func(*tar.Writer) {})
	return h.busyboxImage
}

// importImage makes an image of busybox, and of the files that add writes.
func (h *dockerHost) importImage(t *testing.T, add func(*tar.Writer)) string {
	path, err := exec.LookPath("busybox")
	testenv.Need(t, "busybox", err)
	program, _ := os.ReadFile(path)
	if f, err := elf.NewFile(bytes.NewReader(program)); err != nil || f.Section(".interp") != nil {
		testenv.Need(t, "busybox", errors.New("it is not static"))
	}
	var files bytes.Buffer
	out := tar.NewWriter(&files)
	_ = out.WriteHeader(&tar.Header{Name: "tmp/", Typeflag: tar.TypeDir, Mode: 0o1777})
	_ = out.WriteHeader(&tar.Header{Name: "bin/busybox", Mode: 0o755, Size: int64(len(program))})
	_, _ = out.Write(program)
	for _, tool := range strings.Fields("sh awk cat env grep hostname ls mkdir ping sleep stty tail touch yes") {
		_ = out.WriteHeader(&tar.Header{Name: "bin/" + tool, Typeflag: tar.TypeSymlink, Linkname: "busybox"})
	}
	add(out)
	if err := out.Close(); err != nil { // it repeats any earlier error
		t.Fatal(err)
	}
	name := "testbed-test:" + rand.Text()
	progress, err := h.ImageImport(t.Context(), image.ImportSource{Source: &files, SourceName: "-"}, name,
		image.ImportOptions{})
	if err == nil {
		err = errors.Join(images.Await(progress), progress.Close())
	}
	if err != nil {
		t.Fatal(err)
	}
	h.noteImage(name)
	return name
}

// dockerUser has networks of their own, and reaches the real daemon through a
// front that passes for an Engine whose oldest API is 1.44.
type dockerUser struct {
	*user
	host  *dockerHost
	state string

	mu       sync.Mutex
	requests []string            // as "POST /build"
	hook     func(*http.Request) // sees each request before the daemon does
}

func (h *dockerHost) newUser(t *testing.T) *dockerUser {
	u := &dockerUser{user: newUser(t), host: h, state: dockerFolder(t, 0o700)}
	front := filepath.Join(dockerFolder(t, 0o700), "docker.sock")
	listener, err := net.Listen("unix", front)
	if err != nil {
		t.Fatal(err)
	}
	server := &httptest.Server{Listener: listener, Config: &http.Server{Handler: u.front()}}
	server.Start()
	u.program, u.env = h.program, append(u.env, "TESTBED_STATE_DIR="+u.state, "DOCKER_HOST=unix://"+front)
	t.Cleanup(func() {
		for _, c := range u.containers() {
			t.Errorf("the container %s is left, %s", c.Names, c.State)
			_ = h.ContainerRemove(context.Background(), c.ID, container.RemoveOptions{Force: true})
		}
		server.CloseClientConnections()
		server.Close()
	})
	return u
}

// useRealDaemon leaves the front out.
func (u *dockerUser) useRealDaemon() { u.env = append(u.env, "DOCKER_HOST=unix://"+u.host.socket) }

func (u *dockerUser) front() http.Handler {
	const oldest, newest = "1.44", "1.52"
	proxy := &httputil.ReverseProxy{
		Rewrite:        func(r *httputil.ProxyRequest) { r.Out.URL.Scheme, r.Out.URL.Host = "http", "docker" },
		ModifyResponse: func(r *http.Response) error { r.Header.Set("Api-Version", newest); return nil },
		ErrorHandler: func(w http.ResponseWriter, _ *http.Request, err error) {
			http.Error(w, err.Error(), http.StatusBadGateway)
		},
		Transport: &http.Transport{DisableKeepAlives: true,
			DialContext: func(context.Context, string, string) (net.Conn, error) {
				return net.Dial("unix", u.host.socket)
			}},
		FlushInterval: -1,
	}
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if r.URL.Path != "/_ping" {
			version, rest, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/v"), "/")
			r.URL.Path = "/" + rest
			if versions.LessThan(version, oldest) || versions.GreaterThan(version, newest) {
				http.Error(w, "client version "+version+" is not supported", http.StatusBadRequest)
				return
			}
		}
		u.mu.Lock()
		u.requests = append(u.requests, r.Method+" "+r.URL.RequestURI())
		hook := u.hook
		u.mu.Unlock()
		if r.URL.Path == "/build" {
			u.host.noteImage(r.URL.Query().Get("t"))
		}
		if r.Method == http.MethodDelete && r.URL.Query().Has("force") {
			u.t.Errorf("%s was removed by force, which can leave it in the daemon's list for good", r.URL.Path)
		}
		if hook != nil {
			hook(r)
		}
		proxy.ServeHTTP(w, r)
	})
}

// holdStart keeps the daemon from ever starting the container of a node. The
// channel is closed once that container has been created.
func (u *dockerUser) holdStart(node string) <-chan struct{} {
	held := make(chan struct{})
	u.mu.Lock()
	defer u.mu.Unlock()
	u.hook = func(r *http.Request) {
		if strings.HasSuffix(r.URL.Path, "-"+node+"/start") {
			close(held)
			_, _ = io.Copy(io.Discard, r.Body)
			<-r.Context().Done()
		}
	}
	return held
}

// asked counts the requests to the daemon that start in some way.
func (u *dockerUser) asked(start string) (times int) {
	u.mu.Lock()
	defer u.mu.Unlock()
	for _, request := range u.requests {
		if strings.HasPrefix(request, start) {
			times++
		}
	}
	return times
}

// containers lists those of the user's networks, running or not.
func (u *dockerUser) containers() []container.Summary {
	all, err := u.host.ContainerList(context.Background(), container.ListOptions{
		All: true, Filters: filters.NewArgs(filters.Arg("label", "testbed.folder")),
	})
	if err != nil {
		u.t.Fatal(err)
	}
	return slices.DeleteFunc(all, func(c container.Summary) bool {
		return filepath.Dir(c.Labels["testbed.folder"]) != u.state
	})
}

// container returns that of a node, or the wiring for "".
func (u *dockerUser) container(node string) container.InspectResponse {
	u.t.Helper()
	for _, c := range u.containers() {
		details, err := u.host.ContainerInspect(u.t.Context(), c.ID)
		if err == nil && c.Labels["testbed.node"] == node {
			return details
		}
	}
	u.t.Fatalf("node %q has no container", node)
	return container.InspectResponse{}
}

// detach leaves a network up until the test ends.
func (u *dockerUser) detach(name string, args ...string) {
	u.t.Helper()
	u.t.Cleanup(func() { u.run("down", name) })
	u.run(append([]string{"up", "--runtime", "docker", "--detach", "--name", name}, args...)...)
}

// startAndAwait starts a command, and returns once either of its outputs has had some words.
func startAndAwait(t *testing.T, command *exec.Cmd, words string) (wait func() outcome) {
	t.Helper()
	log, err := os.Create(filepath.Join(t.TempDir(), "output"))
	if err == nil {
		defer log.Close()
		command.Stdout, command.Stderr = log, log
		err = command.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	said := func() string { text, _ := os.ReadFile(log.Name()); return string(text) }
	for !strings.Contains(said(), words) { // the command has a time limit
		if !running(command.Process.Pid) && !strings.Contains(said(), words) {
			t.Fatalf("it ended without saying %q:\n%s", words, said())
		}
		time.Sleep(10 * time.Millisecond)
	}
	return func() outcome {
		_ = command.Wait() // the status tells
		return outcome{stderr: said(), status: command.ProcessState.ExitCode()}
	}
}

// wantEnd checks how a command ended. Each of the things that it says, it says once.
func wantEnd(t *testing.T, o outcome, status int, says ...string) {
	t.Helper()
	if o.status != status ||
		slices.ContainsFunc(says, func(words string) bool { return strings.Count(o.stderr, words) != 1 }) {
		t.Errorf("want status %d and %q, once; got %d:\n%s%s", status, says, o.status, o.stdout, o.stderr)
	}
}
