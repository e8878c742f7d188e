package reproduce

import (
	"context"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/input"
)

// mapFolder is where the user keeps maps that are not built in. It may be empty.
type mapFolder string

func openMaps(dir string) (mapFolder, error) {
	if dir == "" {
		return "", nil
	}
	if _, err := os.ReadDir(dir); err != nil {
		return "", input.Errorf("--maps needs a folder: %w", err)
	}
	// An absolute path is never taken for a Zoo name, which could be downloaded.
	path, err := filepath.Abs(dir)
	if err == nil {
		path, err = filepath.EvalSymlinks(path)
	}
	return mapFolder(path), err
}

// fileNames are those that a map goes by. A name with no extension is the Zoo's.
func fileNames(name string) []string {
	if filepath.Ext(name) != "" {
		return []string{name}
	}
	return []string{name + ".graphml", name + ".gml"}
}

// find returns the first file of a map at any depth, packed or not, or else nothing.
func (m mapFolder) find(ctx context.Context, name string) (found string, err error) {
	if m == "" {
		return "", nil
	}
	err = filepath.WalkDir(string(m), func(path string, entry fs.DirEntry, unreadable error) error {
		bare := strings.TrimSuffix(strings.TrimSuffix(filepath.Base(path), ".gz"), ".bz2")
		isBare := func(name string) bool { return strings.EqualFold(name, bare) }
		if unreadable == nil && !entry.IsDir() && slices.ContainsFunc(fileNames(name), isBare) {
			found = path
			return fs.SkipAll
		}
		return ctx.Err()
	})
	return found, err
}

// attachFiles gives points their map files, and leaves out with a note those whose file is absent.
func (m mapFolder) attachFiles(ctx context.Context, points []point) (kept []point, skipped []string, err error) {
	for _, p := range points {
		if p.mapFile != "" {
			path, err := m.find(ctx, p.mapFile)
			if err != nil {
				return nil, nil, err
			}
			if path == "" {
				skipped = append(skipped, fmt.Sprintf("%s is not built in: give --maps a folder that holds %s.",
					p.label, strings.Join(fileNames(p.mapFile), " or ")))
				continue
			}
			p.sets = append(slices.Clone(p.sets), set("topology", strconv.Quote(path)))
		}
		kept = append(kept, p)
	}
	return kept, skipped, nil
}
