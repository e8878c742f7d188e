package swarm

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"runtime"
	"strings"
	"testing"

	"github.com/distribution/reference"
	imageapi "github.com/docker/docker/api/types/image"
	"github.com/docker/docker/client"

	"testbed/emulate/internal/dockerclient"
)

// The manager has the containerd store, whose id is the manifest's digest. A
// worker with the classic store gives the loaded image its configuration's
// digest, and keeps only the name under which it was saved.
func TestCopiedImageIsFoundUnderAnotherImageStore(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("the image is the running program, which must be a Linux one")
	}
	managerID := "sha256:" + strings.Repeat("a", 64)
	names := make(chan string, 1)
	manager := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if strings.HasSuffix(r.URL.Path, managerID+"/tag") {
			names <- r.FormValue("repo") + ":" + r.FormValue("tag")
		}
		_ = json.NewEncoder(w).Encode(imageapi.InspectResponse{ID: managerID})
	}))
	defer manager.Close()
	daemon, err := client.NewClientWithOpts(client.WithHost("tcp://" + manager.Listener.Addr().String()))
	if err != nil {
		t.Fatal(err)
	}
	defer daemon.Close()
	s := &Swarm{docker: &dockerclient.Client{Client: daemon}}
	i, err := s.publishImage(t.Context(), "")
	if err != nil || len(names) == 0 {
		t.Fatalf("the image got no name: %v", err)
	}
	_, advice, _ := strings.Cut(i.missingOn("worker").Error(), "docker save ")
	saved := strings.Fields(advice)[0]
	if onManager := <-names; saved != onManager {
		t.Errorf("the advice saves %s, and the manager has %s", saved, onManager)
	}
	asked := s.serviceSpec(i, "", "", nil).TaskTemplate.ContainerSpec.Image
	if asked != saved {
		t.Errorf("tasks ask for %s, and the worker has %s", asked, saved)
	}
	if name, err := reference.ParseNormalizedNamed(asked); err != nil || reference.Domain(name) != "127.0.0.1:0" {
		t.Errorf("a worker would ask a public registry for %s (%v)", asked, err)
	}
}
