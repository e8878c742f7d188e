package sweep

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"os"
	"slices"
	"strings"

	"testbed/internal/input"
	"testbed/results"
)

// Joined is a sweep as its shards have left it.
type Joined struct {
	Batch
	Version string          // of the program that made the runs
	Outline json.RawMessage // as in Options
	Missing []string        // a sentence for each shard that lacks runs
	Report  Reporter        // as in Spec, for the caller to set

	unfinished []int // the indexes of those shards
	count      int
}

// Sharded reports whether a folder holds shards for Join.
func Sharded(dir string) bool { return len(shardFiles(dir)) > 0 }

// Join gathers the runs of the sweep whose shard was the last to start in dir. It
// needs nothing from outside the folder, and the shards may still be running.
func Join(dir string) (*Joined, error) {
	var states []shardState
	for _, path := range shardFiles(dir) {
		var state shardState
		if err := readJSON(path, &state); err != nil || !state.Shard.valid() {
			return nil, input.Errorf("%s is damaged; run that shard again", path)
		}
		states = append(states, state)
	}
	if len(states) == 0 {
		return nil, input.Errorf("no shard has started in %s", dir)
	}
	slices.SortStableFunc(states, func(a, b shardState) int { return a.Started.Compare(b.Started) })
	last := states[len(states)-1]
	m, err := readManifest(dir, last.Manifest)
	if err != nil {
		return nil, err
	}
	j := &Joined{Batch: Batch{Dir: dir}, Version: m.Version, Outline: m.Outline, count: last.Shard.Count}
	j.gather(m, states)
	j.nameMissing(m, states)
	return j, nil
}

func readJSON[T any](path string, into *T) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, into)
}

func readManifest(dir, id string) (*manifest, error) {
	path, m := manifestPath(dir, id), &manifest{}
	text, err := os.ReadFile(path)
	switch {
	case err != nil:
		return nil, input.Errorf("cannot read the list of the sweep's runs: %w; run any shard again", err)
	case digest(string(text)) != id || json.Unmarshal(text, m) != nil:
		return nil, input.Errorf("%s is damaged; run any shard again", path)
	case m.Format > results.Format:
		return nil, input.Errorf("%s has format %d, and this program reads up to format %d; use a newer testbed",
			path, m.Format, results.Format)
	}
	return m, nil
}

// gather takes a run from whichever shard made it, since its key covers all that it depends on.
func (j *Joined) gather(m *manifest, states []shardState) {
	failures, bounds := map[string]string{}, map[string]*runBound{}
	for _, state := range states {
		maps.Copy(failures, state.Failures)
		maps.Copy(bounds, state.Bounds)
	}
	saved, found := savedRuns(j.Dir), map[string]Outcome{}
	for _, run := range m.Runs {
		outcome, seen := found[run.Key]
		if !seen {
			outcome = saved.find(run.Label, run.Key)
			if message, failed := failures[run.Key]; failed && outcome.Run == nil {
				outcome.Err = errors.New(message)
			}
			outcome.bound = bounds[run.Key]
			found[run.Key] = outcome
		}
		outcome.Label = run.Label
		j.Outcomes = append(j.Outcomes, outcome)
	}
}

func (j *Joined) nameMissing(m *manifest, states []shardState) {
	const maxNamed = 6
	lacking, seen := map[int][]string{}, map[string]bool{}
	for i, run := range m.Runs {
		if index := run.Turn%j.count + 1; j.Outcomes[i].Run == nil && !seen[run.Key] {
			lacking[index], seen[run.Key] = append(lacking[index], run.Label), true
		}
	}
	manifests := map[Shard]string{}
	for _, state := range states {
		manifests[state.Shard] = state.Manifest
	}
	last := states[len(states)-1]
	j.unfinished = slices.Sorted(maps.Keys(lacking))
	for _, index := range j.unfinished {
		shard, labels, why := Shard{index, j.count}, lacking[index], "has not finished"
		if id, started := manifests[shard]; !started {
			why = "has not started"
		} else if id != last.Manifest {
			why = fmt.Sprintf("had another command, scenario, map, trace or testbed binary than shard %s", last.Shard)
		}
		names := strings.Join(labels[:min(len(labels), maxNamed)], "; ")
		if len(labels) > maxNamed {
			names += fmt.Sprintf("; and %d more", len(labels)-maxNamed)
		}
		j.Missing = append(j.Missing, fmt.Sprintf("Shard %s %s. Missing: %s.", shard, why, names))
	}
}

// Err is nil if the folder holds every run. Otherwise it names the shards to run again.
func (j *Joined) Err() error {
	if len(j.unfinished) == 0 {
		return nil
	}
	missing := 0
	for _, outcome := range j.Outcomes {
		if outcome.Run == nil {
			missing++
		}
	}
	return fmt.Errorf("%d of %d runs are missing; give the sweep's command again with --shard I/%d for I = %s, "+
		"then report again", missing, len(j.Outcomes), j.count, ranges(j.unfinished))
}

// ranges writes sorted numbers as sbatch --array takes them: 2,5-7.
func ranges(numbers []int) string {
	var parts []string
	for from := 0; from < len(numbers); {
		to := from
		for to+1 < len(numbers) && numbers[to+1] == numbers[to]+1 {
			to++
		}
		part := fmt.Sprint(numbers[from])
		if to > from {
			part += fmt.Sprint("-", numbers[to])
		}
		parts, from = append(parts, part), to+1
	}
	return strings.Join(parts, ",")
}
