package outdir

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"
	"unicode"

	"testbed/internal/input"
)

// Parent is where results go unless the user names a folder.
const Parent = "runs"

// Fresh makes a folder parent/<time>-<name> that no other run has.
func Fresh(parent, name string) (string, error) {
	first := filepath.Join(parent, time.Now().Format("20060102-150405")+"-"+Slug(name))
	path, err := first, os.MkdirAll(parent, 0o777)
	for n := 2; err == nil; n++ {
		err = os.Mkdir(path, 0o777)
		if err == nil {
			return path, nil
		}
		if errors.Is(err, fs.ErrExist) {
			path, err = fmt.Sprintf("%s-%d", first, n), nil
		}
	}
	return "", input.Errorf("cannot make a folder for the results: %w; choose one with --out", err)
}

// Slug makes a name that every file system and shell takes as it is.
func Slug(text string) string {
	const longest = 80
	name := strings.Join(strings.FieldsFunc(text, func(r rune) bool {
		return r > unicode.MaxASCII || r != '.' && !unicode.IsLetter(r) && !unicode.IsDigit(r)
	}), "-")
	return cmp.Or(strings.Trim(name[:min(len(name), longest)], ".-"), "run")
}
