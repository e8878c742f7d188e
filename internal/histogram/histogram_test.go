package histogram

import (
	"encoding/json"
	"math"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"
)

func draw(t *rapid.T, label string) ([]time.Duration, *Histogram) {
	var h Histogram
	var values []time.Duration
	for _, n := range rapid.SliceOfN(rapid.Int64Range(0, int64(time.Hour)), 1, 200).Draw(t, label) {
		values = append(values, time.Duration(n))
		h.Add(time.Duration(n))
	}
	return values, &h
}

func same(a, b *Histogram) bool {
	return a.Count() == b.Count() && a.Mean() == b.Mean() &&
		slices.Equal(slices.Collect(a.Buckets()), slices.Collect(b.Buckets()))
}

func TestQuantilesAreWithinOnePercentAndTheMeanIsExact(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		values, h := draw(t, "values")
		slices.Sort(values)
		q := rapid.Float64Range(0, 1).Draw(t, "q")
		want := values[max(int(math.Ceil(q*float64(len(values))))-1, 0)]
		if got := h.Quantile(q); (got - want).Abs() > want/100 {
			t.Errorf("quantile %v is %v, want %v", q, got, want)
		}
		var sum time.Duration
		for _, v := range values {
			sum += v
		}
		if want := sum / time.Duration(len(values)); (h.Mean() - want).Abs() > 1 {
			t.Errorf("mean is %v, want %v", h.Mean(), want)
		}
	})
}

func TestSubUndoesMergeAndJSONKeepsEverything(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		_, a := draw(t, "a")
		_, b := draw(t, "b")
		both := a.Clone()
		both.Merge(b)
		both.Sub(a)
		if !same(&both, b) {
			t.Error("a + b - a differs from b")
		}
		var read struct{ H Histogram }
		data, err := json.Marshal(struct{ H Histogram }{*a})
		if err != nil || json.Unmarshal(data, &read) != nil || !same(&read.H, a) {
			t.Errorf("%s does not read back: %v", data, err)
		}
	})
}

func TestExtremes(t *testing.T) {
	var h Histogram
	if h.Mean() != 0 || h.Quantile(0.5) != 0 {
		t.Error("an empty histogram must report zero")
	}
	h.Add(-time.Second)
	h.Add(math.MaxInt64)
	if low, high := h.Quantile(0), h.Quantile(1); low != 0 || high < math.MaxInt64/100*99 {
		t.Errorf("the extremes read %v and %v", low, high)
	}
	if allocs := testing.AllocsPerRun(100, func() { h.Add(time.Millisecond) }); allocs != 0 {
		t.Errorf("Add allocates %v times", allocs)
	}
}

func FuzzUnmarshalJSON(f *testing.F) {
	f.Add(`{"sum_ns":300,"buckets":[[100,3]]}`)
	f.Add(`{"buckets":[[18446744073709551615,1]]}`)
	f.Fuzz(func(t *testing.T, text string) {
		var h, again Histogram
		if h.UnmarshalJSON([]byte(text)) != nil {
			return
		}
		if data, err := h.MarshalJSON(); err != nil || again.UnmarshalJSON(data) != nil || !same(&h, &again) {
			t.Errorf("%s does not read back: %v", data, err)
		}
	})
}
