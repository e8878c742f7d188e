package docker

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/docker/docker/api/types/mount"
	"golang.org/x/sys/unix"

	"testbed/emulate/internal/state"
	"testbed/images"
)

func mountsProgram(t *testing.T, s *starter) bool {
	t.Helper()
	if err := s.copyProgram(t.Context()); err != nil {
		t.Fatal(err)
	}
	return slices.ContainsFunc(s.node(0, s.nodes[0]).host.Mounts, func(m mount.Mount) bool {
		return m.Target == images.Folder
	})
}

func TestNodesShareOneCopyOfTheProgram(t *testing.T) {
	if !mountsProgram(t, &starter{layout: layout{folder: state.Folder(t.TempDir())}, nodes: []settings{{}}}) {
		t.Error("a node with the built-in image mounts no program")
	}
}

func TestFolderThatCannotRunPrograms(t *testing.T) {
	folder := t.TempDir()
	if err := unix.Mount("tmpfs", folder, "tmpfs", unix.MS_NOEXEC, ""); err != nil {
		t.Skip("cannot mount a file system:", err)
	}
	t.Cleanup(func() { _ = unix.Unmount(folder, unix.MNT_DETACH) })
	s := &starter{layout: layout{folder: state.Folder(folder)}, nodes: []settings{{}}}
	if mountsProgram(t, s) {
		t.Error("the mount hides the built-in image's own program")
	}
	s.nodes = append(s.nodes, settings{image: "busybox"})
	said := fmt.Sprint(s.copyProgram(t.Context()))
	if !strings.Contains(said, "noexec") || !strings.Contains(said, state.RootVariable) {
		t.Errorf("with another image: %s", said)
	}
}
