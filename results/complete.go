package results

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"testbed/internal/input"
	"testbed/internal/outdir"
)

// lengthsFile records how many lines each table had when it was saved. A CSV
// file that has lost its end, in a copy to a full disk for instance, still parses.
const lengthsFile = "tables.json"

// errCutShort marks a table that has lost its end.
var errCutShort = errors.New("is cut short")

func cutShort(path, format string, args ...any) error {
	why := fmt.Sprintf(format, args...)
	return input.Errorf("%s %w: %s; restore it, or repeat the run", path, errCutShort, why)
}

// lineCounter counts the lines that are written to it.
type lineCounter struct {
	lines   int64
	midLine bool
}

func (c *lineCounter) Write(text []byte) (int, error) {
	if len(text) > 0 {
		c.lines += int64(bytes.Count(text, []byte{'\n'}))
		c.midLine = text[len(text)-1] != '\n'
	}
	return len(text), nil
}

func countLines(path string) (lineCounter, error) {
	var counter lineCounter
	file, err := os.Open(path)
	if err != nil {
		return counter, err
	}
	defer file.Close()
	_, err = io.Copy(&counter, file)
	return counter, err
}

// withLengths adds lengthsFile to the files of a run. logPath is the run's
// request log, which is written apart, or empty.
func withLengths(files []outdir.File, logPath string) []outdir.File {
	lengths := map[string]int64{}
	for i, file := range files {
		if filepath.Ext(file.Name) != ".csv" {
			continue
		}
		files[i].Fill = func(w io.Writer) error {
			var counter lineCounter
			err := file.Fill(io.MultiWriter(w, &counter))
			lengths[file.Name] = counter.lines
			return err
		}
	}
	if log, err := countLines(logPath); err == nil {
		lengths[requestsFile] = log.lines
	}
	return append(files, outdir.JSON(lengthsFile, lengths))
}

// checkLength refuses a table that ends in mid-line or has too few lines. One
// that is absent passes: whoever needs it says so.
func checkLength(path string, least int64) error {
	found, err := countLines(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return input.Errorf("cannot read the results: %w", err)
	case found.midLine:
		return cutShort(path, "line %d has no end", found.lines+1)
	case found.lines < least:
		return cutShort(path, "it has %d lines, and had at least %d", found.lines, least)
	}
	return nil
}

// checkLengths compares the tables of the run in dir with their recorded lengths.
func checkLengths(dir string, s *Summary) error {
	// Without a record of lengths, these are the fewest lines that any run's tables have.
	lengths := map[string]int64{
		seriesFile: 1, hopsFile: 1, latencyFile: 1, marksFile: 1,
		nodesFile: int64(s.Nodes) + 1, linksFile: int64(s.Links) + 1,
	}
	if saved(dir, requestsFile) {
		lengths[requestsFile] = 1
	}
	if exists(filepath.Join(dir, lengthsFile)) {
		if err := readFile(dir, lengthsFile, jsonInto(&lengths)); err != nil {
			return err
		}
	}
	for _, name := range slices.Sorted(maps.Keys(lengths)) {
		if err := checkLength(filepath.Join(dir, filepath.Base(name)), lengths[name]); err != nil {
			return err
		}
	}
	return nil
}

// checkTables refuses a comparison in which any table is cut short. Runs whose
// folders are gone pass, since the comparison holds their summaries.
func (c *Comparison) checkTables(dir string) error {
	if err := checkLength(filepath.Join(dir, ComparisonCSV), int64(len(c.Runs))+1); err != nil {
		return err
	}
	for _, cell := range c.Cells {
		for n, folder := range cell.Folders {
			folder = filepath.Join(dir, filepath.FromSlash(folder))
			err := checkLengths(folder, &c.Runs[cell.Runs[n]])
			if err == nil && !exists(filepath.Join(folder, lengthsFile)) { // then only reading it all can tell
				_, err = OpenTables(folder)
			}
			if errors.Is(err, errCutShort) {
				return err
			}
		}
	}
	return nil
}
