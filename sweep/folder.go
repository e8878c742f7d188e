package sweep

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"testbed/internal/input"
	"testbed/results"
	"testbed/results/outdir"
)

const (
	stateFile  = "sweep.json"
	lockFile   = "sweep.lock"
	runsFolder = "runs"
)

// state is stateFile, by which the same command finds its unfinished folder.
type state struct {
	Key      string `json:"key"`
	Finished bool   `json:"finished"`
}

// folder is a sweep's folder. One process at a time holds it, or one for each shard.
type folder struct {
	path string
	held string // where stateFile and lockFile are: path, or the shard's folder in it
	key  string
	lock *os.File
}

type busyError string

func (e busyError) Error() string {
	return fmt.Sprintf("another testbed is running a sweep in %s; wait for it, or choose another folder with --out", string(e))
}

func openFolder(opt Options, key string, prepare func(string) error) (*folder, error) {
	if opt.Dir != "" {
		return lockFolder(opt.Dir, opt.Shard, key, prepare)
	}
	parent := cmp.Or(opt.Parent, outdir.Parent)
	entries, _ := os.ReadDir(parent) // if it is absent, there is nothing to continue
	for _, entry := range slices.Backward(entries) {
		var found state
		path := filepath.Join(parent, entry.Name())
		text, err := os.ReadFile(filepath.Join(path, stateFile))
		if err != nil || json.Unmarshal(text, &found) != nil || found != (state{Key: key}) {
			continue
		}
		if f, err := lockFolder(path, Shard{}, key, prepare); !errors.As(err, new(busyError)) {
			return f, err
		}
	}
	path, err := outdir.Fresh(parent, opt.Name)
	if err != nil {
		return nil, err
	}
	return lockFolder(path, Shard{}, key, prepare)
}

func lockFolder(path string, shard Shard, key string, prepare func(string) error) (*folder, error) {
	if err := prepare(path); err != nil {
		return nil, err
	}
	d, err := outdir.Open(path)
	if err != nil {
		return nil, err
	}
	if err := d.Check(runsFolder + "/" + key); err != nil {
		return nil, err
	}
	f := &folder{path: path, held: path, key: key}
	if !shard.whole() {
		f.held = shard.dir(path)
		if d, err = outdir.Open(f.held); err != nil {
			return nil, err
		}
	}
	if err := d.Claim(stateFile, lockFile); err != nil {
		return nil, err
	}
	if f.lock, err = os.OpenFile(d.Path(lockFile), os.O_RDWR|os.O_CREATE, 0o666); err != nil {
		return nil, err
	}
	if heldElsewhere(f.lock) {
		f.close()
		return nil, input.Errorf("%w", busyError(f.held))
	}
	if err := f.record(false); err != nil {
		f.close()
		return nil, err
	}
	return f, nil
}

func (f *folder) record(finished bool) error {
	d, err := outdir.Open(f.held)
	if err != nil {
		return err
	}
	return d.Write(outdir.JSON(stateFile, state{Key: f.key, Finished: finished}))
}

func (f *folder) close() { _ = f.lock.Close() }

// runFolders are the sub-folders that a sweep's folder had when it was listed.
type runFolders struct {
	path  string
	saved map[string]string // by the key in their name
}

func savedRuns(dir string) runFolders {
	f := runFolders{dir, map[string]string{}}
	entries, _ := os.ReadDir(filepath.Join(dir, runsFolder)) // absent in a new folder
	for _, entry := range entries {
		f.saved[entry.Name()[strings.LastIndex(entry.Name(), "-")+1:]] = entry.Name()
	}
	return f
}

// find returns the run that was saved under key, or else only the folder for it.
// A run that cannot be read whole is simply made again.
func (f runFolders) find(label, key string) Outcome {
	name, saved := f.saved[key]
	if !saved {
		return Outcome{Folder: runsFolder + "/" + outdir.Slug(label) + "-" + key}
	}
	outcome := Outcome{Folder: runsFolder + "/" + name}
	if run, err := results.Open(filepath.Join(f.path, filepath.FromSlash(outcome.Folder))); err == nil && !run.Summary.Partial {
		outcome.Run, outcome.Resumed = run, true
	}
	return outcome
}
