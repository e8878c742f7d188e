package report_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"testbed/results/report"
)

func ExampleWritePaper() {
	dir, err := os.MkdirTemp("", "study")
	if err != nil {
		log.Fatal(err)
	}
	defer os.RemoveAll(dir)
	if err := os.CopyFS(dir, os.DirFS("../testdata/0.2.0")); err != nil { // a saved comparison
		log.Panic(err)
	}

	folder, _, err := report.WritePaper(dir, report.PaperOptions{Labels: []string{"lce=LCE", "hit_rate=Hit ratio"}})
	if err != nil {
		log.Panic(err)
	}
	data, _ := os.ReadFile(filepath.Join(folder, "hit-rate.csv")) // what hit-rate.pdf shows
	fmt.Print(string(data))
	// Output:
	// series,Hit ratio (%)
	// no-cache,0
	// LCE,80
}
