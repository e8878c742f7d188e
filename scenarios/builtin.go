package scenarios

import (
	"embed"
	"io/fs"
	"strings"
)

//go:embed *.yaml */*.yaml
var builtinFiles embed.FS

// Builtin is a scenario that comes with the program. One in a sub-folder is
// named folder/file.
type Builtin struct {
	Name        string `json:"name"`
	Description string `json:"description"`
}

// Builtins lists the built-in scenarios.
func Builtins() []Builtin {
	var list []Builtin
	for _, name := range builtinNames() {
		builtin := Builtin{Name: name}
		text, _ := builtinText(name)
		if root, err := (source{}).parse(text); err == nil {
			for _, e := range root.entries {
				if e.name == "description" {
					builtin.Description = strings.TrimSpace(e.value.text)
				}
			}
		}
		list = append(list, builtin)
	}
	return list
}

func builtinNames() []string {
	// The patterns are well formed, so Glob cannot fail.
	names, _ := fs.Glob(builtinFiles, "*.yaml")
	nested, _ := fs.Glob(builtinFiles, "*/*.yaml")
	names = append(names, nested...)
	for i, name := range names {
		names[i] = strings.TrimSuffix(name, ".yaml")
	}
	return names
}

func builtinText(name string) (string, bool) {
	text, err := builtinFiles.ReadFile(name + ".yaml")
	return string(text), err == nil
}
