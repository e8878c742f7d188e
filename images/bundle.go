package images

import (
	"debug/elf"
	"errors"
	"fmt"
	"io"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
)

// Where a container finds the program.
const (
	Folder    = "/.testbed"
	Program   = Folder + "/bin/testbed"
	libraries = Folder + "/lib"
	// bundledLoader is a copy of the dynamic loader, for images that have their own.
	bundledLoader = Folder + "/loader"
)

// Bundle is a program with all that it needs to run on an empty file system.
type Bundle struct {
	files  []file // all under Folder
	loader file   // where the program looks for it; zero if the program is static
}

// file is a file on this host, and its path in a container.
type file struct{ source, path string }

// Running returns the bundle of this process's program.
func Running() (Bundle, error) {
	if runtime.GOOS != "linux" {
		return Bundle{}, fmt.Errorf("the node image is made from the running program, which is for %s: "+
			"run testbed on Linux", runtime.GOOS)
	}
	bundle, err := bundleOf("/proc/self")
	if err != nil {
		return Bundle{}, fmt.Errorf("read the running program: %w", err)
	}
	return bundle, nil
}

// bundleOf reads a process's folder in /proc, which has the program even after
// go run has deleted it, and names the libraries that the loader really chose.
func bundleOf(process string) (Bundle, error) {
	b := Bundle{files: []file{{process + "/exe", Program}}}
	loader, err := interpreter(process + "/exe")
	if err != nil || loader == "" {
		return b, err
	}
	b.loader = file{loader, loader}
	b.files = append(b.files, file{loader, bundledLoader})
	maps, err := os.ReadFile(process + "/maps")
	if err != nil {
		return b, err
	}
	for _, source := range mappedCode(string(maps)) {
		if name := libraryName(source); name != "" && name != path.Base(loader) {
			b.files = append(b.files, file{source, path.Join(libraries, name)})
		}
	}
	return b, nil
}

// interpreter returns a program's dynamic loader, or "" if it is static.
func interpreter(program string) (string, error) {
	f, err := elf.Open(program)
	if err != nil {
		return "", err
	}
	defer f.Close()
	for _, segment := range f.Progs {
		if segment.Type == elf.PT_INTERP {
			name, err := io.ReadAll(segment.Open())
			return strings.TrimRight(string(name), "\x00"), err
		}
	}
	return "", nil
}

// mappedCode returns, sorted, the files of a memory map that hold code.
func mappedCode(maps string) (files []string) {
	for line := range strings.Lines(maps) {
		head, name, isFile := strings.Cut(strings.TrimSpace(line), "/")
		if isFile && strings.Contains(head, "xp ") {
			files = append(files, "/"+strings.TrimSuffix(name, " (deleted)"))
		}
	}
	slices.Sort(files)
	return slices.Compact(files)
}

// libraryName returns the name that programs know a library by, or "" for another file.
func libraryName(source string) string {
	f, err := elf.Open(source)
	if err != nil {
		return ""
	}
	defer f.Close()
	if names, _ := f.DynString(elf.DT_SONAME); len(names) > 0 {
		return names[0]
	}
	return ""
}

// Unpack copies the bundle into a new folder. Mounted at Folder, that lets a
// container of any image run the program, by the command that Unpack returns.
func (b Bundle) Unpack(folder string) (command []string, err error) {
	for _, f := range b.files {
		target := filepath.Join(folder, strings.TrimPrefix(f.path, Folder))
		if err := f.copyTo(target); err != nil {
			return nil, fmt.Errorf("copy the program: %w", err)
		}
	}
	if err := os.Chmod(folder, executableMode); err != nil || b.loader.source == "" {
		return []string{Program}, err
	}
	return []string{bundledLoader, "--library-path", libraries, Program}, nil
}

// executableMode is set whatever the umask, since an image may name any user.
const executableMode = 0o755

func (f file) copyTo(target string) error {
	content, err := os.ReadFile(f.source)
	if err != nil {
		return err
	}
	return errors.Join(
		os.MkdirAll(filepath.Dir(target), executableMode), os.Chmod(filepath.Dir(target), executableMode),
		os.WriteFile(target, content, executableMode), os.Chmod(target, executableMode),
	)
}
