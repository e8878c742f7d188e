package applications

import (
	"encoding/json"
	"fmt"
	"maps"
	"strings"
	"testing"
)

func TestFiguresAreReadAsScriptsWriteThem(t *testing.T) {
	got, err := parseFigures("a=1\r\n\n  rate = -2.5e3 \na=3")
	if want := map[string]float64{"a": 3, "rate": -2500}; err != nil || !maps.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
	for _, line := range []string{"a", "a=", "=1", "a=1,5", "a=3ms", "a=NaN", "a=inf", "a.b=1", "<b>=1"} {
		if _, err := parseFigures("fine=1\n" + line); err == nil || !strings.Contains(err.Error(), "line 2") {
			t.Errorf("%q gives %v", line, err)
		}
	}
	var many strings.Builder
	for i := range mostFigures + 1 {
		fmt.Fprintf(&many, "f%d=1\n", i)
	}
	if _, err := parseFigures(many.String()); err == nil {
		t.Error("too many figures pass")
	}
}

func FuzzFigures(f *testing.F) {
	f.Add("a=1\nb = 2e9\n")
	f.Fuzz(func(t *testing.T, text string) {
		figures, _ := parseFigures(text)
		if _, err := json.Marshal(figures); err != nil {
			t.Errorf("the figures of %q cannot be saved: %v", text, err)
		}
	})
}
