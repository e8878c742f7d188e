package swarm

import (
	"context"
	"fmt"
	"io"
	"strings"

	"github.com/distribution/reference"
	"github.com/docker/cli/cli/config"
	imageapi "github.com/docker/docker/api/types/image"
	"github.com/docker/docker/api/types/registry"

	"testbed/images"
	"testbed/internal/input"
)

// noRegistry starts the name of an image that is copied to the hosts by hand. Its
// id cannot name it, since Docker's classic and containerd image stores give one
// image different ids. A worker tries to pull any name before it uses its own
// copy; nothing can listen on port 0, so that fails at once and stays on the host.
const noRegistry = "127.0.0.1:0/"

// image is the node image, as the manager has it and as tasks ask for it.
type image struct {
	images.Image
	reference   string
	credentials string // for the registry, encoded
}

func (s *Swarm) publishImage(ctx context.Context, prefix string) (image, error) {
	var repository reference.Named
	if prefix != "" {
		var err error
		if repository, err = reference.ParseNormalizedNamed(strings.TrimSuffix(prefix,
			"/") + "/" + images.Repository); err != nil {
			return image{}, input.Errorf("%q names no registry (%w): "+
				"write it as registry.example.org:5000 or ghcr.io/me, with no https://", prefix, err)
		}
	}
	built, err := images.Ensure(ctx, s.docker.Client)
	if err != nil {
		return image{}, err
	}
	if prefix == "" {
		i := image{Image: built, reference: noRegistry + built.Tag}
		return i, s.docker.ImageTag(ctx, i.ID, i.reference)
	}
	i := image{Image: built, reference: repository.Name() + strings.TrimPrefix(built.Tag, images.Repository)}
	i.credentials, err = credentials(reference.Domain(repository))
	if err == nil {
		err = s.push(ctx, i)
	}
	if err != nil {
		return i, fmt.Errorf("push %s: %w; the manager must reach the registry, and a private one needs `docker login`",
			i.reference, err)
	}
	return i, nil
}

// credentials returns what `docker login` has saved for a registry, if anything.
func credentials(domain string) (string, error) {
	if domain == "docker.io" {
		domain = "https://index.docker.io/v1/"
	}
	saved, err := config.LoadDefaultConfigFile(io.Discard).GetAuthConfig(domain)
	if err != nil {
		return "", err
	}
	return registry.EncodeAuthConfig(registry.AuthConfig{
		Username: saved.Username, Password: saved.Password, ServerAddress: domain,
		IdentityToken: saved.IdentityToken, RegistryToken: saved.RegistryToken,
	})
}

func (s *Swarm) push(ctx context.Context, i image) error {
	if err := s.docker.ImageTag(ctx, i.ID, i.reference); err != nil {
		return err
	}
	progress, err := s.docker.ImagePush(ctx, i.reference, imageapi.PushOptions{RegistryAuth: i.credentials})
	if err != nil {
		return err
	}
	defer progress.Close()
	return images.Await(progress)
}

// missingOn explains why a host has not got the image.
func (i image) missingOn(host string) error {
	if !strings.HasPrefix(i.reference, noRegistry) {
		return fmt.Errorf("swarm host %s could not pull %s: "+
			"it must reach the registry, and trust its certificate or list it among its insecure-registries", host,
			i.reference)
	}
	return fmt.Errorf("swarm host %s lacks the image: "+
		"name a registry with TESTBED_REGISTRY or swarm.registry, "+
		"or copy it to each host with `docker save %s | ssh HOST docker load`", host, i.reference)
}
