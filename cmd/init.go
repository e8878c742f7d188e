package cmd

import (
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"testbed/internal/atomicfile"
	"testbed/internal/input"
	"testbed/results"
	"testbed/scenarios"
)

const schemaFile = "scenario.schema.json"

func (a *app) initCommand() *cobra.Command {
	var schemaOnly bool
	c := &cobra.Command{
		Use:     "init [FILE]",
		Short:   "Write a commented scenario file, and the JSON Schema that gives editors completion",
		Example: "  testbed init mine.yaml",
		Args:    cobra.MaximumNArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			schema := scenarios.Schema(a.schemes)
			if schemaOnly {
				_, err := a.stdout.Write(schema)
				return err
			}
			path := append(args, "scenario.yaml")[0]
			if exists(path) {
				return input.Errorf("%s exists already: name another file", path)
			}
			schemaLine := []byte("# yaml-language-server: $schema=" + schemaFile + "\n")
			err := writeFile(path, append(schemaLine, scenarios.Template()...))
			if err == nil {
				err = writeFile(filepath.Join(filepath.Dir(path), schemaFile), schema)
			}
			if err == nil {
				a.log.Infof("wrote %s and %s; run it with: %s", path, schemaFile,
					results.Command("testbed", "up", path))
			}
			return err
		},
	}
	c.Flags().BoolVar(&schemaOnly, "schema", false, "print the JSON Schema, and write nothing")
	return c
}

func writeFile(path string, content []byte) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}
