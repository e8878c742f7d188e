package dockerclient

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	clicontext "github.com/docker/cli/cli/context"
	"github.com/docker/cli/cli/context/docker"
	"github.com/docker/cli/cli/context/store"
	"github.com/docker/docker/client"
)

// chosenEndpoint follows the docker command: DOCKER_HOST, then DOCKER_CONTEXT,
// then the current context, then the usual socket.
func chosenEndpoint() (address string, _ []client.Opt, err error) {
	home, _ := os.UserHomeDir() // without one there is no configuration to find
	folder := cmp.Or(os.Getenv("DOCKER_CONFIG"), filepath.Join(home, ".docker"))
	name, err := contextName(folder)
	if err != nil {
		return "", nil, err
	}
	var endpoint docker.Endpoint
	if name == "" || name == "default" {
		endpoint, err = fromEnvironment(folder)
	} else {
		endpoint, err = fromContext(folder, name)
	}
	if err != nil {
		return "", nil, err
	}
	options, err := endpoint.ClientOpts()
	return endpoint.Host, options, err
}

func contextName(folder string) (string, error) {
	if os.Getenv(client.EnvOverrideHost) != "" {
		return "", nil
	}
	if name := os.Getenv("DOCKER_CONTEXT"); name != "" {
		return name, nil
	}
	path := filepath.Join(folder, "config.json")
	text, _ := os.ReadFile(path) // docker, too, does without one that it cannot read
	var config struct{ CurrentContext string }
	if len(text) > 0 {
		if err := json.Unmarshal(text, &config); err != nil {
			return "", fmt.Errorf("%s: %w", path, err)
		}
	}
	return config.CurrentContext, nil
}

func fromEnvironment(folder string) (endpoint docker.Endpoint, err error) {
	endpoint.Host = cmp.Or(os.Getenv(client.EnvOverrideHost), client.DefaultDockerHost)
	verify := os.Getenv(client.EnvTLSVerify) != ""
	if !verify && os.Getenv("DOCKER_TLS") == "" {
		return endpoint, nil
	}
	folder = cmp.Or(os.Getenv(client.EnvOverrideCertPath), folder)
	tls := &clicontext.TLSData{}
	for name, content := range map[string]*[]byte{"ca.pem": &tls.CA, "cert.pem": &tls.Cert, "key.pem": &tls.Key} {
		*content, err = os.ReadFile(filepath.Join(folder, name))
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return endpoint, err
		}
	}
	endpoint.TLSData, endpoint.SkipTLSVerify = tls, !verify
	return endpoint, nil
}

func fromContext(folder, name string) (docker.Endpoint, error) {
	contexts := store.New(filepath.Join(folder, "contexts"), store.NewConfig(nil,
		store.EndpointTypeGetter(docker.DockerEndpoint, func() any { return &docker.EndpointMeta{} })))
	metadata, err := contexts.GetMetadata(name)
	if err != nil {
		return docker.Endpoint{}, err
	}
	meta, err := docker.EndpointFromContext(metadata)
	if err != nil {
		return docker.Endpoint{}, err
	}
	return docker.WithTLSData(contexts, name, meta)
}
