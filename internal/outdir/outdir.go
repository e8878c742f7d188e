// Package outdir writes into a folder that may also hold the user's files. A
// list in the folder names the files that the program wrote, and no other file
// is ever replaced or removed.
package outdir

import (
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"testbed/internal/atomicfile"
	"testbed/internal/input"
)

const (
	listName   = "testbed-files.txt"
	listHeader = "# testbed wrote these files, and may replace them. It leaves all others alone."
)

// Dir is an output folder. Names are relative to it, with forward slashes. It
// is not safe for concurrent use.
type Dir struct {
	path  string
	owned []string
}

// Open reads the folder's list. It creates nothing; the folder need not exist.
func Open(path string) (*Dir, error) {
	d := &Dir{path: path}
	if info, err := os.Stat(path); err == nil && !info.IsDir() {
		return nil, input.Errorf("%s is a file; results need a folder", path)
	}
	text, err := os.ReadFile(d.Path(listName))
	if errors.Is(err, fs.ErrNotExist) {
		return d, nil
	}
	if err != nil {
		return nil, input.Errorf("cannot use %s for results: %w", path, errors.Unwrap(err))
	}
	lines := strings.Split(strings.ReplaceAll(string(text), "\r", ""), "\n")
	if lines[0] != listHeader {
		return nil, d.inTheWay(listName)
	}
	d.owned = slices.DeleteFunc(lines[1:], func(name string) bool { return !filepath.IsLocal(name) })
	return d, nil
}

// Path returns where a file of the folder is.
func (d *Dir) Path(name string) string { return filepath.Join(d.path, filepath.FromSlash(name)) }

// Owns reports whether the file is on the list.
func (d *Dir) Owns(name string) bool { return slices.Contains(d.owned, name) }

func (d *Dir) inTheWay(name string) error {
	return input.Errorf("%s is not a file that testbed wrote, and would be replaced; "+
		"move it, or choose another folder with --out", d.Path(name))
}

// Check refuses names that the user's files have.
func (d *Dir) Check(names ...string) error {
	for _, name := range names {
		if _, err := os.Lstat(d.Path(name)); err == nil && !d.Owns(name) {
			return d.inTheWay(name)
		}
		if info, err := os.Stat(filepath.Dir(d.Path(name))); err == nil && !info.IsDir() {
			return d.inTheWay(filepath.Dir(name))
		}
	}
	return nil
}

// Claim checks the names, makes their folders and puts them on the list. That
// comes before writing, so that a killed process leaves no unlisted file.
func (d *Dir) Claim(names ...string) error {
	if err := d.Check(names...); err != nil {
		return err
	}
	before := len(d.owned)
	for _, name := range names {
		if err := makeFolder(filepath.Dir(d.Path(name))); err != nil {
			return err
		}
		if !d.Owns(name) {
			d.owned = append(d.owned, name)
		}
	}
	if len(d.owned) == before {
		return nil
	}
	return d.saveList()
}

func makeFolder(path string) error {
	if failure, ok := errors.AsType[*fs.PathError](os.MkdirAll(path, 0o777)); ok {
		return unusable(path, failure)
	}
	return nil
}

// unusable words a failure to create something in a folder. Only a full disk is not the user's mistake.
func unusable(folder string, failure *fs.PathError) error {
	if atomicfile.DiskFull(failure) {
		return &atomicfile.Error{Path: folder, Err: failure.Err}
	}
	return input.Errorf("cannot use %s for results: %w", folder, failure.Err)
}

func (d *Dir) saveList() error {
	return atomicfile.Write(d.Path(listName), func(w io.Writer) error {
		_, err := io.WriteString(w, strings.Join(append([]string{listHeader}, d.owned...), "\n")+"\n")
		return err
	})
}

// File is a name and the function that writes its contents.
type File struct {
	Name string
	Fill func(io.Writer) error
}

// Bytes returns a File that holds data.
func Bytes(name string, data []byte) File {
	return File{name, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}}
}

// JSON is a file that holds value, indented.
func JSON[T any](name string, value T) File {
	return File{name, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetEscapeHTML(false)
		encoder.SetIndent("", "  ")
		return encoder.Encode(value)
	}}
}

// Write is Replace with nothing stale.
func (d *Dir) Write(files ...File) error {
	return d.Replace(func(string) bool { return false }, files...)
}

// Replace removes the listed files that are stale, and puts the new ones in
// place, in order. It writes all of them under hidden names first, so a disk
// that fills leaves the folder's files as they were.
func (d *Dir) Replace(stale func(name string) bool, files ...File) error {
	names := make([]string, len(files))
	for i, file := range files {
		names[i] = file.Name
	}
	if err := d.Claim(names...); err != nil {
		return err
	}
	var staged []*atomicfile.File
	defer func() {
		for _, file := range staged {
			file.Discard()
		}
	}()
	for _, file := range files {
		atomicfile.RemoveUnfinished(d.Path(file.Name))
		ready, err := atomicfile.Stage(d.Path(file.Name), file.Fill)
		if err != nil {
			return err
		}
		staged = append(staged, ready)
	}
	if err := d.remove(stale, names); err != nil {
		return err
	}
	for _, file := range staged {
		if err := file.Commit(); err != nil {
			return err
		}
	}
	return nil
}

// Remove deletes the listed files that match, last written first.
func (d *Dir) Remove(match func(name string) bool) error { return d.remove(match, nil) }

// remove leaves on the list the names that are about to be written again.
func (d *Dir) remove(match func(name string) bool, rewritten []string) error {
	if !slices.ContainsFunc(d.owned, match) {
		return nil
	}
	// The list may come from anywhere: a link must not lead out of the folder.
	root, err := os.OpenRoot(d.path)
	if err != nil {
		return err
	}
	defer root.Close()
	for _, name := range slices.Backward(d.owned) {
		if !match(name) {
			continue
		}
		if err := root.Remove(name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	before := len(d.owned)
	d.owned = slices.DeleteFunc(d.owned, func(name string) bool {
		return match(name) && !slices.Contains(rewritten, name)
	})
	if len(d.owned) == before {
		return nil
	}
	return d.saveList()
}
