package csvfile

import (
	"bytes"
	"strings"
	"testing"
	"time"
)

type row struct {
	Text string        `csv:"text"`
	At   time.Duration `csv:"at"`
	Real float64       `csv:"real"`
	Flag bool          `csv:"flag"`
}

func TestText(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-2+3": "'-2+3", "@A": "'@A", "\t=1": "'\t=1", " =1": "' =1", "'a": "''a",
		"-1.5": "-1.5", "a=1": "a=1", "": "", "Zürich": "Zürich",
	} {
		if got := Text(text); got != want {
			t.Errorf("Text(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestReadNamesTheFault(t *testing.T) {
	for text, want := range map[string]string{
		"":                                    "no header",
		"text,at,real\n":                      `no column "flag"`,
		"text,at,real,flag\na,1,2,TRUE\nb,1":  "line 3",
		"text,at,real,flag\na,soon,2,TRUE\n":  `line 2: at cannot be "soon"`,
		"text,at,real,flag\na,1e300,2,TRUE\n": "line 2",
	} {
		if _, err := Read[row](strings.NewReader(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzRoundTrip(f *testing.F) {
	for _, text := range []string{"=1+1", "'", "a,\"b\"\nc", " x ", "-1", "text,at,real,flag\na,1,2,TRUE"} {
		f.Add(text, int64(64_800_123_456_789), 0.1)
	}
	f.Fuzz(func(t *testing.T, text string, at int64, value float64) {
		_, _ = Read[row](strings.NewReader(text))
		if Number(value) == "" || strings.Contains(text, "\r\n") { // CSV readers make \n of \r\n
			return
		}
		want := row{text, time.Duration(at % 1e15), value, at%2 == 0}
		var file bytes.Buffer
		if err := Write(&file, []row{want}); err != nil {
			t.Fatal(err)
		}
		if got, err := Read[row](&file); err != nil || len(got) != 1 || got[0] != want {
			t.Errorf("got %v, %v; want %v", got, err, want)
		}
	})
}
