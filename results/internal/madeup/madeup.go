// Package madeup gives tests plausible runs and comparisons without running anything, and helps to check their files.
package madeup

import (
	"encoding/csv"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"
	"time"

	"testbed/internal/input"
	"testbed/results"
	"testbed/topology"
)

// AwkwardLabels are texts that some medium would take for markup.
func AwkwardLabels() []string {
	return []string{
		"<script>alert(1)</script>", "=1+1", "'quoted", "a,\"b\"\r\nc", "Zürich α Москва", "東京 😀", " @SUM(A1)", "-2+3",
	}
}

// Run has plausible figures on a map whose first labels are awkward.
func Run(t testing.TB, source string, clusters int) *results.Run {
	t.Helper()
	g, err := topology.Load(t.Context(), source, topology.LoadOptions{Seed: 1})
	Must(t, err)
	random := rand.New(rand.NewPCG(1, 2))
	run := &results.Run{
		Scenario: []byte("topology: " + source + "\n"), Graph: g, Hops: []int64{10, 0, 40, 90, 70, 30, 9},
		Marks: []results.Mark{
			{At: 5 * time.Second, Kind: results.MarkWarmup, Text: "warm-up ends"},
			{At: 12 * time.Second, Kind: results.MarkAlpha, Text: "α = 1.4"},
			{At: 13 * time.Second, Kind: results.MarkEvent, Text: "=1+1 down"},
		},
		Summary: results.Summary{
			Expectations: []results.Expectation{},

			Format: results.Format, Version: "v1", Scenario: "<b>trial", Scheme: "popdcn", Runtime: "netns",
			DelayBackend: "netem", Seed: math.MaxUint64,
			Nodes: len(g.Nodes), Links: len(g.Links), WarmupSeconds: 5, DurationSeconds: 25, TimeScale: 1,
			Requests: 100_000, Hits: 42_000, Aggregated: 3000, FromProducer: 55_000, HitRate: 0.42, MeanHops: 3.4,
			AdvertOverhead: 0.02,
			Latency:        results.Latency{Mean: 40, P50: 36, P99: 110, MeanHit: 20},
			LinkStress:     results.LinkStress{Mean: 300, Max: 2100}, Bytes: 1e9,
			Params: map[string]string{"upper": "130"}, Control: map[string]results.Traffic{
				"advert": {Packets: 90_000, Bytes: 2e7}, "report": {Packets: 400, Bytes: 1e6},
			},
			SchemeStats: map[string]float64{"resizes": 2}, Drops: map[string]int64{"loop": 1},
			Fidelity: results.Fidelity{Verdict: results.Good, Reasons: []string{}}, Notes: []string{"a <i>note"},
			HopsSaved: new(0.31), ControlOverhead: new(0.021), Warnings: []results.Warning{},
			WarmupControl: map[string]results.Traffic{},
			ByteHitRate:   new(0.37), Goodput: new(3.2e7), HitsByRank: []results.RankBin{
				{From: 1, To: 1, Requests: 40_000, Hits: 30_000}, {From: 2, To: 2, Requests: 60_000, Hits: 12_000},
			},
			Contents: &results.Contents{
				Requests: 2000, Hits: 700, Completion: results.Completion{Mean: 90, P50: 80, P99: 300},
			},
		},
	}
	for i := range g.Nodes {
		if i < len(AwkwardLabels()) {
			g.Nodes[i].Label = AwkwardLabels()[i]
		}
		run.Nodes = append(run.Nodes, results.NodeStats{
			Cluster: i * clusters / len(g.Nodes), CacheSize: 128, Held: 100, Lookups: 9000,
			Hits: int64(random.ExpFloat64() * 700),
		})
	}
	for range g.Links {
		run.Links = append(run.Links, results.LinkStats{
			Packets: 1000, Bytes: int64(math.Pow(random.ExpFloat64(), 2) * 2e6), DataPackets: 500,
		})
	}
	for i := range int64(30) {
		hits := 1700 - 1700/(i+1) + random.Int64N(100)
		run.Series = append(run.Series, results.Sample{
			Time: time.Duration(i+1) * time.Second, Requests: 4000, Hits: hits, FromProducer: 4000 - hits,
			MeanHops: 6 - float64(hits)/700, MeanLatencyMs: 70 - float64(hits)/60,
			AdvertBytes: 7e5 + random.Int64N(2e5), Bytes: 4e7, ClusterSize: 16 >> (i / 14),
		})
	}
	for low := 5.0; low < 150; low *= 1.03 {
		run.Latency = append(run.Latency, results.Bin{
			LowMs: low, HighMs: low * 1.03, Count: int64(1000 * math.Exp(-2*math.Pow(math.Log(low/36), 2))),
		})
	}
	return run
}

// Comparison saves runs in which later schemes and values do better.
func Comparison(t testing.TB, dir string, schemes []string, varied *results.Varied, repeat int) *results.Comparison {
	t.Helper()
	c := &results.Comparison{
		Format: results.Format, Version: "v1", Scenario: "trial", Command: "testbed compare trial", Schemes: schemes,
		Repeat: repeat,
	}
	values := []string{""}
	if varied != nil {
		c.Vary, values = []results.Varied{*varied}, varied.Values
	}
	for v, value := range values {
		for i, scheme := range schemes {
			cell := results.Cell{Scheme: scheme, Setting: map[string]string{}}
			if varied != nil {
				cell.Setting[varied.Key] = value
			}
			for seed := range repeat {
				run, gain := Run(t, "ring:4", 1), float64(i+v+1)/float64(len(schemes)+len(values))
				run.Summary.Seed, run.Summary.HitRate, run.Summary.Latency.Mean = uint64(seed),
					gain*0.8+float64(seed)/100, 90-50*gain+float64(seed*i%3)
				run.Summary.Bytes += int64(seed) // or every seed would have made the same run
				for n := range run.Series {
					s := &run.Series[n]
					s.Hits = int64(float64(s.Hits) * gain)
					s.FromProducer, s.MeanHops = s.Requests-s.Hits, s.MeanHops/(0.5+gain)
				}
				folder := "runs/" + strconv.Itoa(len(c.Runs))
				Must(t, results.Save(filepath.Join(dir, folder), run))
				cell.Runs, cell.Folders, c.Runs = append(cell.Runs, len(c.Runs)), append(cell.Folders, folder),
					append(c.Runs, run.Summary)
			}
			c.Cells = append(c.Cells, cell)
		}
	}
	c.Summarize()
	Must(t, results.SaveComparison(dir, c))
	return c
}

// Must ends the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Read returns a file's text.
func Read(t testing.TB, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	Must(t, err)
	return string(text)
}

// WantBad fails unless err is about bad input, and has the text.
func WantBad(t *testing.T, err error, text string) {
	t.Helper()
	if !input.IsBad(err) || !strings.Contains(err.Error(), text) {
		t.Errorf("got %v, want bad input that says %q", err, text)
	}
}

// Exists reports whether there is a file at path.
func Exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// ReadCSV returns a file's rows, and fails if a spreadsheet would take a cell for a formula.
func ReadCSV(t *testing.T, dir, name string) [][]string {
	t.Helper()
	rows, err := csv.NewReader(strings.NewReader(Read(t, dir, name))).ReadAll()
	Must(t, err)
	for _, row := range rows {
		for _, cell := range row {
			_, err := strconv.ParseFloat(cell, 64)
			if err != nil && strings.IndexAny(strings.TrimSpace(cell), "=+-@") == 0 {
				t.Errorf("%s holds the formula %q", name, cell)
			}
		}
	}
	return rows
}
