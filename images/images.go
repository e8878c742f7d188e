// Package images builds the node image through the Docker API. The image is the
// running program on an empty file system, so it needs no registry, and it has
// whatever schemes the program has.
package images

import (
	"archive/tar"
	"bytes"
	"context"
	"crypto/sha256"
	_ "embed" // for the Dockerfile
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"slices"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/build"
	"github.com/docker/docker/client"
)

//go:embed Dockerfile
var dockerfile string

const (
	// Repository is the name of node images. The tag is a hash of the contents.
	Repository = "testbed-node"
	// Label marks node images.
	Label = "testbed.image"
)

// Image is a node image that a daemon holds. Its entry point is Program.
type Image struct {
	Tag, ID string
	// Built is false if the daemon had it already.
	Built bool
}

// Ensure builds the running program's image, unless the daemon has it.
func Ensure(ctx context.Context, daemon client.ImageAPIClient) (Image, error) {
	bundle, err := Running()
	if err != nil {
		return Image{}, err
	}
	image, err := bundle.ensure(ctx, daemon)
	if err != nil {
		return Image{}, fmt.Errorf("build the node image: %w", err)
	}
	return image, nil
}

func (b Bundle) ensure(ctx context.Context, daemon client.ImageAPIClient) (Image, error) {
	hash := sha256.New()
	if err := b.archive(hash); err != nil {
		return Image{}, err
	}
	image := Image{Tag: fmt.Sprintf("%s:%x", Repository, hash.Sum(nil)[:8])}
	found, err := daemon.ImageInspect(ctx, image.Tag)
	image.Built = errdefs.IsNotFound(err)
	if image.Built {
		if err := b.build(ctx, daemon, image.Tag); err != nil {
			return Image{}, err
		}
		found, err = daemon.ImageInspect(ctx, image.Tag)
	}
	image.ID = found.ID
	return image, err
}

func (b Bundle) build(ctx context.Context, daemon client.ImageAPIClient, tag string) error {
	var files bytes.Buffer
	if err := b.archive(&files); err != nil {
		return err
	}
	// The classic builder needs no session with the client, and every Engine has it.
	response, err := daemon.ImageBuild(ctx, &files, build.ImageBuildOptions{
		Tags: []string{tag}, Labels: map[string]string{Label: "node"},
		Version: build.BuilderV1, Remove: true, ForceRemove: true, NetworkMode: "none",
	})
	if err != nil {
		return err
	}
	defer response.Body.Close()
	return Await(response.Body)
}

// Await reads a daemon's progress messages for a build, a pull or a push to
// their end, and returns the failure among them, if any.
func Await(messages io.Reader) error {
	for decoder := json.NewDecoder(messages); ; {
		var message struct{ ErrorDetail struct{ Message string } }
		switch err := decoder.Decode(&message); {
		case errors.Is(err, io.EOF):
			return nil
		case err != nil:
			return err
		case message.ErrorDetail.Message != "":
			return errors.New(message.ErrorDetail.Message)
		}
	}
}

// archive writes the build context. It holds no times or owners, so that equal
// files give equal bytes.
func (b Bundle) archive(w io.Writer) error {
	out := tar.NewWriter(w)
	if err := out.WriteHeader(&tar.Header{Name: "Dockerfile", Mode: 0o644, Size: int64(len(dockerfile))}); err != nil {
		return err
	}
	if _, err := io.WriteString(out, dockerfile); err != nil {
		return err
	}
	files := slices.Clone(b.files)
	if b.loader.source != "" {
		files = append(files, b.loader)
	}
	for _, f := range files {
		if err := f.archive(out); err != nil {
			return err
		}
	}
	return out.Close()
}

func (f file) archive(out *tar.Writer) error {
	in, err := os.Open(f.source)
	if err != nil {
		return err
	}
	defer in.Close()
	info, err := in.Stat()
	if err != nil {
		return err
	}
	header := &tar.Header{Name: path.Join("root", f.path), Mode: 0o755, Size: info.Size()}
	if err := out.WriteHeader(header); err != nil {
		return err
	}
	_, err = io.Copy(out, in)
	return err
}
