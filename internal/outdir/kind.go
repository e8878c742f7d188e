package outdir

import (
	"os"
	"path/filepath"
	"regexp"

	"testbed/internal/input"
)

// Kind is what a folder's results are of. A folder holds one kind, since each
// would replace the report of another, and keep it from being continued.
type Kind string

// The kinds of results.
const (
	Run        Kind = "a single run"
	Comparison Kind = "a comparison"
	Batch      Kind = "a reproduction" // or a Go program's own list of runs
)

// The files and folders by which the kind of a folder shows.
const (
	runMark        = "summary.json"
	comparisonMark = "comparison.json"
	batchMark      = "reproduction.json"

	SweepFile    = "sweep.json" // from the start of a comparison or a batch
	ShardsFolder = "shards"     // in place of SweepFile, if several commands share the runs
	RunsFolder   = "runs"       // a sweep's runs, each in a folder whose name ends with its key
)

var keyedName = regexp.MustCompile(`-[0-9a-f]{16}$`)

// CheckKind refuses a folder that holds another kind of results, finished or not.
func CheckKind(path string, kind Kind) error {
	d, err := Open(path)
	if err != nil {
		return err
	}
	var other Kind
	switch {
	case kind != Run && d.holds(runMark):
		other = Run
	case kind != Comparison && d.holds(comparisonMark):
		other = Comparison
	case kind != Batch && d.holds(batchMark):
		other = Batch
	case kind == Run && d.isSweep():
		other = "a sweep, which its own command can continue"
	case d.isRunOfSweep():
		other = "one of a sweep's runs"
	default:
		return nil
	}
	return input.Errorf("%s holds the results of %s; choose another folder with --out", d.path, other)
}

func (d *Dir) holds(name string) bool {
	_, err := os.Stat(d.Path(name))
	return err == nil && d.Owns(name)
}

func (d *Dir) isSweep() bool {
	shards, _ := os.ReadDir(d.Path(ShardsFolder)) // absent from most folders
	for _, shard := range shards {
		if inner, err := Open(d.Path(ShardsFolder + "/" + shard.Name())); err == nil && inner.Owns(SweepFile) {
			return true
		}
	}
	return d.holds(SweepFile)
}

func (d *Dir) isRunOfSweep() bool {
	path, err := filepath.Abs(d.path)
	if err != nil || !keyedName.MatchString(path) || filepath.Base(filepath.Dir(path)) != RunsFolder {
		return false
	}
	sweep, err := Open(filepath.Dir(filepath.Dir(path)))
	return err == nil && sweep.isSweep()
}
