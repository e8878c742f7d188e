//go:build linux

package images

import (
	"archive/tar"
	"bufio"
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/containerd/errdefs"
	"github.com/docker/docker/api/types/build"
	"github.com/docker/docker/api/types/image"
	"github.com/docker/docker/client"

	"testbed/internal/testenv"
)

// builder is a daemon that keeps the names of the files in each image.
type builder struct {
	client.ImageAPIClient
	images map[string][]string
	answer string
}

func (b *builder) ImageInspect(
	_ context.Context, tag string, _ ...client.ImageInspectOption,
) (image.InspectResponse, error) {
	if b.images[tag] == nil {
		return image.InspectResponse{}, errdefs.ErrNotFound
	}
	return image.InspectResponse{ID: "id of " + tag}, nil
}

func (b *builder) ImageBuild(
	_ context.Context, files io.Reader, options build.ImageBuildOptions,
) (build.ImageBuildResponse, error) {
	archive := tar.NewReader(files)
	for header, err := archive.Next(); err == nil; header, err = archive.Next() {
		b.images[options.Tags[0]] = append(b.images[options.Tags[0]], header.Name)
	}
	return build.ImageBuildResponse{Body: io.NopCloser(strings.NewReader(b.answer))}, nil
}

func TestAnImageIsBuiltOnceForEachProgram(t *testing.T) {
	daemon, tags := &builder{images: map[string][]string{}}, []string{}
	for i, content := range []string{"one program", "one program", "another"} {
		source := filepath.Join(t.TempDir(), "program")
		if err := os.WriteFile(source, []byte(content), 0o700); err != nil {
			t.Fatal(err)
		}
		got, err := Bundle{files: []file{{source, Program}}}.ensure(t.Context(), daemon)
		if err != nil || got.Built != (i != 1) || got.ID != "id of "+got.Tag {
			t.Fatalf("program %d: %+v, %v", i, got, err)
		}
		tags = append(tags, got.Tag)
	}
	want := []string{"Dockerfile", "root" + Program}
	if tags[0] != tags[1] || tags[0] == tags[2] || !slices.Equal(daemon.images[tags[0]], want) {
		t.Errorf("tags %v, holding %v", tags, daemon.images)
	}
}

func TestAFailedBuildSaysWhy(t *testing.T) {
	daemon := &builder{images: map[string][]string{},
		answer: `{"stream": "Step 1"} {"errorDetail": {"message": "no space left"}}`}
	if _, err := Ensure(t.Context(), daemon); err == nil || !strings.Contains(err.Error(), "no space left") {
		t.Errorf("got %v", err)
	}
}

func TestTheDockerfileNamesOurPaths(t *testing.T) {
	for _, want := range []string{"FROM scratch", `["` + Program + `"]`, "LD_LIBRARY_PATH=" + libraries} {
		if !strings.Contains(dockerfile, want) {
			t.Errorf("the Dockerfile lacks %s", want)
		}
	}
}

// The system's cat stands in for a program that links against libc.
func TestADynamicProgramRunsFromItsBundleAlone(t *testing.T) {
	cat := exec.CommandContext(t.Context(), "cat")
	in, _ := cat.StdinPipe()
	out, _ := cat.StdoutPipe()
	testenv.Need(t, "cat", cat.Start())
	defer func() { _, _ = in.Close(), cat.Wait() }()
	_, _ = io.WriteString(in, "loaded\n")
	_, _ = bufio.NewReader(out).ReadString('\n')
	bundle, err := bundleOf("/proc/" + strconv.Itoa(cat.Process.Pid))
	if err != nil {
		t.Fatal(err)
	}
	if bundle.loader.source == "" {
		t.Skip("needs a cat that is not static")
	}
	folder := t.TempDir()
	command, err := bundle.Unpack(folder)
	if err != nil {
		t.Fatal(err)
	}
	for i := range command {
		command[i] = strings.Replace(command[i], Folder, folder, 1)
	}
	listed, err := exec.Command(command[0], append([]string{"--list"}, command[1:]...)...).Output()
	if err != nil || !bytes.Contains(listed, []byte("libc.")) {
		t.Fatalf("%v:\n%s", err, listed)
	}
	for line := range strings.Lines(string(listed)) {
		if strings.Contains(line, "=>") && !strings.Contains(line, "=> "+folder) {
			t.Errorf("not from the bundle: %s", line)
		}
	}
}

func TestAStaticProgramIsItsOwnBundle(t *testing.T) {
	process := t.TempDir()
	busybox, err := exec.LookPath("busybox")
	testenv.Need(t, "busybox", err)
	if loader, _ := interpreter(busybox); loader != "" {
		testenv.Need(t, "busybox", errors.New("it is not static"))
	}
	if err := os.Symlink(busybox, filepath.Join(process, "exe")); err != nil {
		t.Fatal(err)
	}
	bundle, err := bundleOf(process)
	if err != nil || len(bundle.files) != 1 {
		t.Fatalf("got %+v, %v", bundle, err)
	}
	if command, err := bundle.Unpack(t.TempDir()); err != nil || !slices.Equal(command, []string{Program}) {
		t.Errorf("it is run by %q, %v", command, err)
	}
}
