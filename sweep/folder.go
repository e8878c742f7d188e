package sweep

import (
	"cmp"
	"encoding/json"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"testbed/internal/outdir"
	"testbed/results"
)

// state is outdir.SweepFile, by which the same command finds its unfinished folder.
type state struct {
	Key      string `json:"key"`
	Finished bool   `json:"finished"`
}

// folder is a sweep's folder. One process at a time holds it, or one for each shard.
type folder struct {
	path   string
	held   string // what is locked, and has the state: path, or the shard's folder in it
	key    string
	unlock func()
}

func openFolder(opt Options, key string, kind outdir.Kind) (*folder, error) {
	if opt.Dir != "" {
		return lockFolder(opt.Dir, opt.Shard, key, kind)
	}
	parent := cmp.Or(opt.Parent, outdir.Parent)
	entries, _ := os.ReadDir(parent) // if it is absent, there is nothing to continue
	for _, entry := range slices.Backward(entries) {
		var found state
		path := filepath.Join(parent, entry.Name())
		text, err := os.ReadFile(filepath.Join(path, outdir.SweepFile))
		if err != nil || json.Unmarshal(text, &found) != nil || found != (state{Key: key}) {
			continue
		}
		if f, err := lockFolder(path, Shard{}, key, kind); !errors.Is(err, outdir.ErrBusy) {
			return f, err
		}
	}
	path, err := outdir.Fresh(parent, opt.Name)
	if err != nil {
		return nil, err
	}
	return lockFolder(path, Shard{}, key, kind)
}

// lockFolder takes the sweep's folder, or the shard's in it, and marks it as unfinished.
func lockFolder(path string, shard Shard, key string, kind outdir.Kind) (*folder, error) {
	f := &folder{path: path, held: path, key: key}
	rivals := append(shardFolders(path), filepath.Join(path, shardsFolder))
	if !shard.whole() {
		// A shard must not leave its own folder inside one that is then refused.
		if err := cmp.Or(outdir.CheckIdle(path), prepare(path, kind)); err != nil {
			return nil, err
		}
		f.held, rivals = shard.dir(path), []string{path}
	}
	var err error
	f.unlock, err = outdir.Lock(f.held)
	if err != nil {
		return nil, err
	}
	if err := f.begin(rivals, kind); err != nil {
		f.unlock()
		return nil, err
	}
	return f, nil
}

// LockToReport keeps other commands from writing to a folder of results while its report is drawn.
// Shards may run and start meanwhile, since each writes only files of its own.
func LockToReport(dir string) (unlock func(), err error) {
	if !Sharded(dir) {
		return outdir.Lock(dir)
	}
	unlock, err = outdir.Lock(filepath.Join(dir, shardsFolder))
	if err != nil {
		return nil, err
	}
	if err := outdir.CheckIdle(dir); err != nil {
		unlock()
		return nil, err
	}
	return unlock, nil
}

// begin refuses a folder that is not the sweep's to write. The rivals are the
// folders whose locks are held by those who write to it under another lock.
func (f *folder) begin(rivals []string, kind outdir.Kind) error {
	for _, rival := range rivals {
		if err := outdir.CheckIdle(rival); err != nil {
			return err
		}
	}
	if err := prepare(f.path, kind); err != nil {
		return err
	}
	d, err := outdir.Open(f.path)
	if err != nil {
		return err
	}
	if err := d.Check(outdir.RunsFolder + "/" + f.key); err != nil {
		return err
	}
	return f.record(false)
}

// prepare refuses a folder that cannot take results of this kind.
func prepare(path string, kind outdir.Kind) error {
	if kind == outdir.Comparison {
		return results.PrepareComparison(path)
	}
	return outdir.CheckKind(path, kind)
}

func (f *folder) record(finished bool) error {
	d, err := outdir.Open(f.held)
	if err != nil {
		return err
	}
	return d.Write(outdir.JSON(outdir.SweepFile, state{Key: f.key, Finished: finished}))
}

// runFolders are the sub-folders that a sweep's folder had when it was listed.
type runFolders struct {
	path  string
	saved map[string]string // by the key in their name
}

func savedRuns(dir string) runFolders {
	f := runFolders{dir, map[string]string{}}
	entries, _ := os.ReadDir(filepath.Join(dir, outdir.RunsFolder)) // absent in a new folder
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
		return Outcome{Folder: outdir.RunsFolder + "/" + outdir.Slug(label) + "-" + key}
	}
	outcome := Outcome{Folder: outdir.RunsFolder + "/" + name}
	run, err := results.Open(filepath.Join(f.path, filepath.FromSlash(outcome.Folder)))
	if err == nil && !run.Summary.Partial {
		outcome.Run, outcome.Resumed = run, true
	}
	return outcome
}
