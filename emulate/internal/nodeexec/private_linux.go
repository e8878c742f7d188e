package nodeexec

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"golang.org/x/sys/unix"
)

// cover puts the node's own folders, which store holds, in the place of some of the host's.
// The folders to keep stay where they are, even inside those.
func cover(private []string, store string, keep ...string) error {
	type bind struct {
		source *os.File // opened first, since a mount may hide its path
		target string
	}
	var binds []bind
	for _, path := range private {
		target, err := filepath.EvalSymlinks(path)
		if err != nil {
			return fmt.Errorf("a private folder must exist on the host: %w", err)
		}
		own := filepath.Join(store, ".private", target)
		err = cmp.Or(os.MkdirAll(own, 0o755), os.Chmod(own, 0o777)) // a daemon may write as any user
		source, openErr := os.Open(own)
		if err := cmp.Or(err, openErr); err != nil {
			return fmt.Errorf("make %s private: %w", path, err)
		}
		binds = append(binds, bind{source, target})
	}
	covered := binds
	for _, path := range append(keep, store) {
		target, _ := filepath.EvalSymlinks(path) // one that is missing needs no keeping
		if slices.ContainsFunc(covered, func(b bind) bool { return strings.HasPrefix(target, b.target+"/") }) {
			source, err := os.Open(target)
			if err != nil {
				return err
			}
			binds = append(binds, bind{source, target})
		}
	}
	slices.SortFunc(binds, func(a, b bind) int { return cmp.Compare(a.target, b.target) }) // outer ones first
	for _, b := range binds {
		source := fmt.Sprint("/proc/self/fd/", b.source.Fd())
		err := cmp.Or(os.MkdirAll(b.target, 0o755), unix.Mount(source, b.target, "", unix.MS_BIND|unix.MS_REC, ""))
		if err := cmp.Or(err, b.source.Close()); err != nil {
			return fmt.Errorf("mount the node's %s: %w", b.target, err)
		}
	}
	return nil
}
