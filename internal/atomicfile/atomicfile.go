// Package atomicfile writes files that are either whole or absent, even if the
// process is killed. It does not flush them to the disk, so it promises nothing
// about a power cut.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
)

const unfinished = ".unfinished-"

// File is written under a hidden name, and takes its own at Commit.
type File struct {
	*bufio.Writer
	temp *os.File
	path string
}

// Create starts a file that will replace path. The caller ends it with Commit
// or Discard.
func Create(path string) (*File, error) {
	dir, name := filepath.Split(path)
	// os.CreateTemp would ignore the umask and make the file private.
	hidden := fmt.Sprintf("%s.%s%s%016x", dir, name, unfinished, rand.Uint64())
	temp, err := os.OpenFile(hidden, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, fmt.Errorf("write %s: %w", path, errors.Unwrap(err))
	}
	return &File{Writer: bufio.NewWriterSize(temp, 32<<10), temp: temp, path: path}, nil
}

// Commit puts the file in its place.
func (f *File) Commit() error {
	err := errors.Join(f.Flush(), f.temp.Close())
	if err == nil {
		err = os.Rename(f.temp.Name(), f.path)
	}
	if err != nil {
		f.Discard()
		return fmt.Errorf("write %s: %w", f.path, err)
	}
	return nil
}

// Discard drops what was written. After Commit it does nothing.
func (f *File) Discard() {
	_ = f.temp.Close()
	_ = os.Remove(f.temp.Name())
}

// Write replaces path by what fill writes, or leaves it alone if fill fails.
func Write(path string, fill func(io.Writer) error) error {
	f, err := Create(path)
	if err != nil {
		return err
	}
	if err := fill(f); err != nil {
		f.Discard()
		return fmt.Errorf("write %s: %w", path, err)
	}
	return f.Commit()
}

// RemoveUnfinished deletes what killed processes left of their writes to path.
func RemoveUnfinished(path string) {
	dir, name := filepath.Dir(path), filepath.Base(path)
	entries, _ := os.ReadDir(dir) // a leftover that stays does no harm
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), "."+name+unfinished) {
			_ = os.Remove(filepath.Join(dir, entry.Name()))
		}
	}
}
