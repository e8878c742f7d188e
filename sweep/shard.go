package sweep

import (
	"encoding/json"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"testbed/internal/atomicfile"
	"testbed/internal/input"
	"testbed/internal/outdir"
	"testbed/results"
)

// Shards never write the same file with different contents, and lock nothing in
// common. So they work on any shared file system, or in folders that are merged later.
const (
	shardsFolder = outdir.ShardsFolder
	shardFile    = "shard.json"
	maxShards    = 100_000
)

// Shard is the Index-th of Count shares of a sweep's runs, from 1. The zero value is the whole sweep.
type Shard struct {
	Index int `json:"index"`
	Count int `json:"count"`
}

// ParseShard reads I/N.
func ParseShard(text string) (Shard, error) {
	index, count, _ := strings.Cut(text, "/")
	i, badIndex := strconv.Atoi(index)
	n, badCount := strconv.Atoi(count)
	if s := (Shard{i, n}); badIndex == nil && badCount == nil && s.valid() {
		return s, nil
	}
	return Shard{}, input.Errorf("write I/N, as in 2/8, with I from 1 to N and N at most %d", maxShards)
}

func (s Shard) String() string { return fmt.Sprintf("%d/%d", s.Index, s.Count) }

func (s Shard) valid() bool { return s.Index >= 1 && s.Index <= s.Count && s.Count <= maxShards }

func (s Shard) whole() bool { return s == Shard{} }

// makes reports whether the job with this turn is the shard's.
func (s Shard) makes(turn int) bool { return s.whole() || turn%s.Count == s.Index-1 }

func (s Shard) dir(sweep string) string {
	return filepath.Join(sweep, shardsFolder, fmt.Sprintf("%d-of-%d", s.Index, s.Count))
}

func (s Shard) check(dir string) error {
	switch {
	case s.whole():
	case !s.valid():
		return input.Errorf("there is no shard %s: the first is 1, and the last is the number of shards", s)
	case dir == "":
		return input.Errorf("--shard needs --out, the folder that all the shards have in common")
	}
	return nil
}

// turns numbers the jobs in the order in which they are dealt to the shards. The
// seeds of one scenario follow each other, so that every shard gets some of a slow scheme.
func turns(jobs []Job) []int {
	var groups [][]int
	place := map[string]int{}
	for i, job := range jobs {
		name, _, _ := strings.Cut(job.Label, ", seed ")
		if _, seen := place[name]; !seen {
			place[name], groups = len(groups), append(groups, nil)
		}
		groups[place[name]] = append(groups[place[name]], i)
	}
	turn, next := make([]int, len(jobs)), 0
	for _, group := range groups {
		for _, i := range group {
			turn[i] = next
			next++
		}
	}
	return turn
}

// manifest lists all the runs of a sweep. It is saved under its own digest, so
// shards that agree on the sweep write the same file.
type manifest struct {
	Format  int             `json:"format"`
	Version string          `json:"version"`
	Outline json.RawMessage `json:"outline,omitempty"`
	Runs    []listedRun     `json:"runs"`
}

type listedRun struct {
	Label string `json:"label"`
	Key   string `json:"key"`
	Turn  int    `json:"turn"`
}

func manifestPath(dir, id string) string {
	return filepath.Join(dir, shardsFolder, "sweep-"+id+".json")
}

// shardState is shardFile. Its maps go by the keys of runs.
type shardState struct {
	Shard    Shard                `json:"shard"`
	Manifest string               `json:"manifest"`
	Started  time.Time            `json:"started"`
	Failures map[string]string    `json:"failures,omitempty"`
	Bounds   map[string]*runBound `json:"bounds,omitempty"`
}

// announce saves the manifest and the shard's state, before any run.
func announce(jobs []Job, keys []string, turn []int, opt Options) (*shardState, error) {
	m := manifest{Format: results.Format, Version: opt.Version, Outline: opt.Outline}
	for i, job := range jobs {
		m.Runs = append(m.Runs, listedRun{job.Label, keys[i], turn[i]})
	}
	text, err := json.Marshal(m)
	if err != nil {
		return nil, err
	}
	state := &shardState{Shard: opt.Shard, Manifest: digest(string(text)), Started: time.Now().UTC()}
	if err := writeShared(manifestPath(opt.Dir, state.Manifest), text); err != nil {
		return nil, err
	}
	return state, state.save(opt.Dir)
}

// writeShared writes a file whose name fixes its contents, which several shards may do at once.
func writeShared(path string, text []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return input.Errorf("cannot use %s for results: %w", filepath.Dir(path), err)
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(text)
		return err
	})
}

func (s *shardState) save(dir string) error {
	d, err := outdir.Open(s.Shard.dir(dir))
	if err != nil {
		return err
	}
	return d.Write(outdir.JSON(shardFile, s))
}

// conclude saves what the runs' own folders do not hold. It returns an error if a run failed.
func (s *shardState) conclude(batch *Batch, keys []string) error {
	s.Failures, s.Bounds = map[string]string{}, map[string]*runBound{}
	var first error
	for i, outcome := range batch.Outcomes {
		if outcome.bound != nil {
			s.Bounds[keys[i]] = outcome.bound
		}
		if outcome.Err == nil {
			continue
		}
		s.Failures[keys[i]] = outcome.Err.Error()
		if first == nil {
			first = fmt.Errorf("%s: %s", outcome.Label, outcome.Err.Error())
		}
	}
	if err := s.save(batch.Dir); err != nil || first == nil {
		return err
	}
	return fmt.Errorf("%d runs of shard %s failed, first %w", len(s.Failures), s.Shard, first)
}

// shardFolders lists the folders that shards have made in a sweep's.
func shardFolders(dir string) (paths []string) {
	entries, _ := os.ReadDir(filepath.Join(dir, shardsFolder)) // absent if there are none
	for _, entry := range entries {
		if entry.IsDir() {
			paths = append(paths, filepath.Join(dir, shardsFolder, entry.Name()))
		}
	}
	return paths
}

// shardFiles lists the states of the shards that have started in a folder.
func shardFiles(dir string) (paths []string) {
	for _, path := range shardFolders(dir) {
		if d, err := outdir.Open(path); err != nil || !d.Owns(shardFile) {
			continue
		}
		if _, err := os.Stat(filepath.Join(path, shardFile)); err == nil {
			paths = append(paths, filepath.Join(path, shardFile))
		}
	}
	return paths
}

// forgetShards keeps Join from replacing the results of a sweep that is made whole after them.
func forgetShards(dir string) error {
	for _, path := range shardFiles(dir) {
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	return nil
}
