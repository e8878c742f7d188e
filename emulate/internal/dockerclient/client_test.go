//go:build linux

package dockerclient

import (
	"crypto/sha256"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/docker/docker/api/types"
	"github.com/docker/docker/api/types/versions"

	"testbed/internal/sandbox"
)

// daemon answers as an Engine that speaks a range of API versions.
func daemon(oldest, newest string) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		w.Header().Set("Api-Version", newest)
		if r.URL.Path == "/_ping" {
			return
		}
		version, _, _ := strings.Cut(strings.TrimPrefix(r.URL.Path, "/v"), "/")
		if versions.LessThan(version, oldest) || versions.GreaterThan(version, newest) {
			http.Error(w, "client version "+version+" is not supported", http.StatusBadRequest)
			return
		}
		_ = json.NewEncoder(w).Encode(types.Version{Version: "mock", APIVersion: newest, MinAPIVersion: oldest})
	})
}

// listen serves at a Unix socket, and returns its address.
func listen(t *testing.T, handler http.Handler) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "d")
	listener, err := net.Listen("unix", path)
	if err != nil {
		t.Fatal(err)
	}
	server := &httptest.Server{Listener: listener, Config: &http.Server{Handler: handler}}
	server.Start()
	t.Cleanup(server.Close)
	return "unix://" + path
}

// configure hides the user's own Docker settings, and returns the folder in their place.
func configure(t *testing.T, host string) string {
	for _, name := range []string{
		"DOCKER_CONTEXT", "DOCKER_API_VERSION", "DOCKER_TLS", "DOCKER_TLS_VERIFY", "DOCKER_CERT_PATH",
	} {
		t.Setenv(name, "")
	}
	folder := t.TempDir()
	t.Setenv("DOCKER_CONFIG", folder)
	t.Setenv("DOCKER_HOST", host)
	return folder
}

func write(t *testing.T, path, content string) {
	t.Helper()
	err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(content), 0o755))
	if err != nil {
		t.Fatal(err)
	}
}

func connected(t *testing.T) *Client {
	t.Helper()
	c, err := Connect(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = c.Close() })
	return c
}

func wantRefusal(t *testing.T, err error, says string) {
	t.Helper()
	if !errors.As(err, new(*sandbox.Error)) || !strings.Contains(err.Error(), says) ||
		!strings.Contains(err.Error(), "--runtime netns") {
		t.Errorf("got %v; want a refusal that says %q and names --runtime netns", err, says)
	}
}

func TestVersionIsAgreed(t *testing.T) {
	for _, c := range []struct{ oldest, newest, want string }{{"1.12", "1.41", "1.41"}, {"1.44", "1.44", "1.44"},
		{"1.44", "1.53", "1.51"}} {
		configure(t, listen(t, daemon(c.oldest, c.newest)))
		if got := connected(t).ClientVersion(); got != c.want {
			t.Errorf("with a daemon of %s to %s, the client speaks %s; want %s", c.oldest, c.newest, got, c.want)
		}
	}
}

func TestRefusalsNameTheRemedy(t *testing.T) {
	for says, host := range map[string]string{
		"no Docker daemon answers at":  "unix://" + filepath.Join(t.TempDir(), "absent"),
		"upgrade it to 20.10":          listen(t, daemon("1.12", "1.40")),
		"see whether `docker version`": listen(t, http.NotFoundHandler()),
		"cannot tell which":            "no address",
	} {
		configure(t, host)
		_, err := Connect(t.Context())
		wantRefusal(t, err, says)
	}
}

func TestContextsAreHonoured(t *testing.T) {
	folder, hosts := configure(t, ""), map[string]string{}
	for _, name := range []string{"current", "named"} {
		hosts[name] = listen(t, daemon("1.24", "1.47"))
		write(t, fmt.Sprintf("%s/contexts/meta/%x/meta.json", folder, sha256.Sum256([]byte(name))),
			fmt.Sprintf(`{"Name": %q, "Metadata": {}, "Endpoints": {"docker": {"Host": %q}}}`, name, hosts[name]))
	}
	write(t, folder+"/config.json", `{"currentContext": "current"}`)
	hosts["variable"] = listen(t, daemon("1.24", "1.47"))
	// Each setting outranks those before it.
	for _, c := range [][3]string{
		{"DOCKER_CONTEXT", "", "current"}, {"DOCKER_CONTEXT", "named", "named"},
		{"DOCKER_HOST", hosts["variable"], "variable"},
	} {
		t.Setenv(c[0], c[1])
		if got := connected(t).Endpoint; got != hosts[c[2]] {
			t.Errorf("with %s=%s, the daemon is %s; want %s", c[0], c[1], got, hosts[c[2]])
		}
	}
	t.Setenv("DOCKER_HOST", "")
	t.Setenv("DOCKER_CONTEXT", "misspelt")
	_, err := Connect(t.Context())
	wantRefusal(t, err, "misspelt")
}

func TestTLS(t *testing.T) {
	server := httptest.NewTLSServer(daemon("1.24", "1.47"))
	defer server.Close()
	folder := configure(t, "tcp://"+server.Listener.Addr().String())
	t.Setenv("DOCKER_TLS_VERIFY", "1")
	_, err := Connect(t.Context())
	wantRefusal(t, err, "certificate")
	write(t, folder+"/ca.pem",
		string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw})))
	if connected(t).isLocal() {
		t.Error("a daemon behind TCP passes for a local one")
	}
	_, err = ConnectLocal(t.Context())
	wantRefusal(t, err, "--runtime swarm")
}

func TestSSHGoesThroughTheUsersClient(t *testing.T) {
	folder := configure(t, "ssh://me@127.0.0.1:1")
	write(t, folder+"/ssh", "#!/bin/sh\necho \"$@\" > "+folder+"/arguments\nexit 255\n")
	t.Setenv("PATH", folder)
	_, err := Connect(t.Context())
	wantRefusal(t, err, "ssh://me@127.0.0.1:1")
	if arguments, _ := os.ReadFile(folder + "/arguments"); !strings.Contains(string(arguments), "dial-stdio") {
		t.Errorf("ssh was run with %q", arguments)
	}
}
