package topology

import (
	"context"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"
)

// zooServer serves body as Kdl.graphml, and counts all requests.
func zooServer(t *testing.T, body string) (LoadOptions, *atomic.Int32) {
	t.Setenv("TESTBED_ZOO_DIR", "")
	requests := new(atomic.Int32)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		requests.Add(1)
		if r.URL.Path != "/Kdl.graphml" {
			http.NotFound(w, r)
			return
		}
		_, _ = io.WriteString(w, body)
	}))
	t.Cleanup(server.Close)
	return LoadOptions{ZooURL: server.URL, CacheDir: filepath.Join(t.TempDir(), "cache")}, requests
}

func TestZooDownloadsOnce(t *testing.T) {
	opt, requests := zooServer(t, sample(t, "untidy.graphml"))
	for _, name := range []string{"kdl", "KDL"} {
		g, err := Load(t.Context(), name, opt)
		if err != nil || g.Name != "Kdl" || len(g.Nodes) != 5 || g.Credit != zooCredit || requests.Load() != 1 {
			t.Fatalf("%s: %+v, %v after %d requests", name, g, err, requests.Load())
		}
	}
}

func TestZooFolderComesFirst(t *testing.T) {
	opt, requests := zooServer(t, "")
	dir := t.TempDir()
	save(t, filepath.Join(dir, "Kdl.gml"), sample(t, "labels.gml"))
	t.Setenv("TESTBED_ZOO_DIR", dir)
	if g, err := Load(t.Context(), "kdl", opt); err != nil || len(g.Nodes) != 7 {
		t.Errorf("got %+v, %v", g, err)
	}
	opt.ZooDir = filepath.Join(dir, "absent")
	_, err := Load(t.Context(), "kdl", opt)
	wantBadInput(t, err, "cannot read the Zoo folder")
	if requests.Load() != 0 {
		t.Error("a download was tried")
	}
}

func TestZooAddressFromTheEnvironment(t *testing.T) {
	opt, _ := zooServer(t, "")
	t.Setenv("TESTBED_ZOO_URL", opt.ZooURL)
	if got := (LoadOptions{}).withDefaults().ZooURL; got != opt.ZooURL {
		t.Errorf("got %s, want %s", got, opt.ZooURL)
	}
}

func TestFailedDownloadSaysWhatToDoAndKeepsNothing(t *testing.T) {
	for _, c := range []struct{ name, body, cause string }{
		{"Aarnet", "", "404"},
		{"Kdl", "<html><body>Sign in</body></html>", "web page"},
		{"Kdl", "Not Found", "not GraphML"},
		{"Kdl", "<graphml><graph>", "cut short"},
	} {
		opt, _ := zooServer(t, c.body)
		_, err := Load(t.Context(), c.name, opt)
		for _, part := range []string{
			c.cause, opt.ZooURL + "/" + c.name + ".graphml", filepath.Join(opt.CacheDir, c.name+".graphml"),
		} {
			wantBadInput(t, err, part)
		}
		if kept, _ := os.ReadDir(opt.CacheDir); len(kept) > 0 {
			t.Errorf("%s: kept %v", c.cause, kept)
		}
	}
}

func TestInterruptedDownload(t *testing.T) {
	opt, _ := zooServer(t, "")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := Load(ctx, "Kdl", opt); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
