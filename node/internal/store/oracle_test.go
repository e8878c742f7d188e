package store

import (
	"encoding/csv"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"testing"
	"time"

	"testbed/internal/textfile"
)

func readOracle(t *testing.T, name string) [][]string {
	file, err := textfile.Open(filepath.Join("testdata", "libcachesim", name))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	rows, err := csv.NewReader(file).ReadAll()
	if err != nil {
		t.Fatal(err)
	}
	return rows[1:]
}

func number(t *testing.T, text string) int64 {
	n, err := strconv.ParseInt(text, 10, 64)
	if err != nil {
		t.Fatal(err)
	}
	return n
}

func TestPoliciesMissWhatLibCacheSimMisses(t *testing.T) {
	exact, checked := []string{"lru", "fifo", "clock", "sieve", "s3fifo", "twoq", "arc", "gdsf"}, 0
	traces := map[string][][]string{}
	for _, row := range readOracle(t, "expected.csv.gz") {
		trace, name, inBytes := row[0], row[1], row[2] == "bytes"
		near := name == "wtinylfu" && !inBytes && trace != "drift.csv.gz"
		if !near && !slices.Contains(exact, name) {
			continue
		}
		if traces[trace] == nil {
			traces[trace] = readOracle(t, trace)
		}
		s := newStore(name, int(number(t, row[3])), inBytes)
		var misses, missedBytes int64
		for _, request := range traces[trace] {
			unit := Unit{Key: uint64(number(t, request[1])), Bytes: number(t, request[2]), Chunks: 1}
			if _, found := s.FindChunk(unit.Key, 0); !found {
				misses, missedBytes = misses+1, missedBytes+unit.Bytes
				s.PutUnit(unit, time.Hour)
			}
		}
		checked++
		off := float64(misses-number(t, row[5])) / float64(number(t, row[4]))
		if near {
			t.Logf("%v: the miss ratio differs by %+.4f", row[:4], off)
		}
		if near && math.Abs(off) > 0.03 || !near && (off != 0 || missedBytes != number(t, row[7])) {
			t.Errorf("%v: %d misses of %d bytes", row, misses, missedBytes)
		}
	}
	if checked != 100 {
		t.Errorf("checked %d rows, want 100", checked)
	}
}
