package results

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"testbed/internal/input"
	"testbed/results/internal/table"
	"testbed/results/outdir"
	"testbed/topology"
)

// Open reads the run that Save wrote into dir.
func Open(dir string) (*Run, error) {
	run, err := openTables(dir)
	if err != nil {
		return nil, err
	}
	if d, err := outdir.Open(dir); err == nil && d.Owns(TopologyFile) && exists(d.Path(TopologyFile)) {
		if run.SourceGraph, err = topology.Load(context.Background(), d.Path(TopologyFile), topology.LoadOptions{}); err != nil {
			return nil, err
		}
	}
	return run, nil
}

// openTables reads all but the source graph, which no report needs.
func openTables(dir string) (*Run, error) {
	if !exists(filepath.Join(dir, summaryFile)) {
		return nil, input.Errorf("%s holds no finished run (no %s); name a folder that `testbed up` or `testbed compare` wrote", dir, summaryFile)
	}
	run := &Run{}
	if err := readFile(dir, summaryFile, decodeVersioned(&run.Summary)); err != nil {
		return nil, err
	}
	if err := checkLengths(dir, &run.Summary); err != nil {
		return nil, err
	}
	for _, file := range []struct {
		name  string
		parse func([]byte) error
	}{
		{scenarioFile, func(text []byte) error { run.Scenario = text; return nil }},
		{networkFile, func(text []byte) error { return json.Unmarshal(text, &run.Graph) }},
		{seriesFile, rowsInto(&run.Series)},
		{nodesFile, rowsInto(&run.Nodes)},
		{linksFile, rowsInto(&run.Links)},
		{hopsFile, run.parseHops},
		{latencyFile, rowsInto(&run.Latency)},
		{marksFile, rowsInto(&run.Marks)},
	} {
		if err := readFile(dir, file.name, file.parse); err != nil {
			return nil, err
		}
	}
	if d, err := outdir.Open(dir); err == nil && d.Owns(schemeSeriesFile) && exists(d.Path(schemeSeriesFile)) {
		if err := readFile(dir, schemeSeriesFile, rowsInto(&run.SchemeSeries)); err != nil {
			return nil, err
		}
	}
	if err := run.checkSizes(); err != nil {
		return nil, input.Errorf("%s: %w; restore its files, or repeat the run", dir, err)
	}
	if err := run.checkSums(dir); err != nil {
		return nil, err
	}
	run.openLogs(dir)
	return run, nil
}

func readFile(dir, name string, parse func([]byte) error) error {
	path := filepath.Join(dir, name)
	text, err := os.ReadFile(path)
	if err != nil {
		return input.Errorf("cannot read the results: %w", err)
	}
	if err := parse(text); err != nil {
		return input.Errorf("%s: %w", path, err)
	}
	return nil
}

// decodeVersioned reads the format number alone first, since a newer file may give
// other fields other types.
func decodeVersioned[T any](into *T) func([]byte) error {
	return func(text []byte) error {
		var head struct{ Format int }
		if err := json.Unmarshal(text, &head); err != nil {
			return fmt.Errorf("damaged, or not written by testbed: %w", err)
		}
		if head.Format < 1 {
			return errors.New("not written by testbed: it has no format number")
		}
		if head.Format > Format {
			return fmt.Errorf("has format %d, and this program reads up to format %d; use a newer testbed", head.Format, Format)
		}
		return json.Unmarshal(text, into)
	}
}

func rowsInto[Row any](rows *[]Row) func([]byte) error {
	return func(text []byte) (err error) {
		*rows, err = table.Read[Row](bytes.NewReader(text))
		return err
	}
}

func (r *Run) parseHops(text []byte) error {
	rows, err := table.Read[hopRow](bytes.NewReader(text))
	for i, row := range rows {
		if row.Hops != i {
			return fmt.Errorf("line %d: expected the row for %d hops", i+2, i)
		}
		r.Hops = append(r.Hops, row.Requests)
	}
	return err
}
