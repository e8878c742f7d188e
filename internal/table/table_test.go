package table

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
)

var options = Options{
	Marks: []string{"#", "//"},
	Header: func(cells []string) int {
		if slices.Contains(cells, "from") && slices.Contains(cells, "to") {
			return 1
		}
		return 0
	},
}

// read lists the header and each row, the rows with their line numbers.
func read(text io.Reader) (string, error) {
	lines, err := NewLines(text, 0)
	if err != nil {
		return "", err
	}
	r := New(lines, options)
	r.Sample() // must take no row
	got := strings.Join(r.Header.Cells, "/")
	for {
		row, err := r.Next()
		if errors.Is(err, io.EOF) {
			return got, nil
		}
		if err != nil {
			return got, err
		}
		got += fmt.Sprintf(" %d:%s", row.Number, strings.Join(row.Cells, "/"))
	}
}

func TestLayouts(t *testing.T) {
	for text, want := range map[string]string{
		"":                                    "",
		"from,to\na,b":                        "from/to 2:a/b",
		"Links from A to B\n\nfrom to\na  b ": "from/to 4:a/b",
		"from;to;x\n;;\na;b;1,5\nfrom;to;x\n": "from/to/x 3:a/b/1,5",
		"// from to\n  # c\na\tb":             "from/to 3:a/b",
		"# links from a to b\na b":            " 2:a/b",
		"sep=|\na,1|b":                        " 2:a,1/b",
		"a b 1,5\nb c 2,5":                    " 1:a/b/1,5 2:b/c/2,5",
		"from to d (ms)\n(0, 1) \"x y\" 2":    "from/to/d (ms) 2:(0, 1)/x y/2",
		"from,to\n\"a\n\"\"b\"\"\",c\nd,":     "from/to 2:a\n\"b\"/c 4:d/",
		"#Fields: from to\na b\tc":            "from/to 2:a b/c",
		"from to\nbroken\na b":                "from/to 2:broken 3:a/b",
	} {
		if got, err := read(strings.NewReader(text)); err != nil || got != want {
			t.Errorf("%q: got %q, %v, want %q", text, got, err, want)
		}
	}
}

func TestFaultsNameTheirLine(t *testing.T) {
	for text, want := range map[string]string{
		"a,b\n\"c,d\ne,f":                            "line 2: a quote is opened",
		"a,b\n\"c\"d,e":                              "line 2: text follows",
		"a,b\n#REF!,c":                               "line 2: the row starts with a spreadsheet's error",
		"a,b\n" + strings.Repeat("c,", maxCells):     "line 2: the row has more",
		"a,b\n" + strings.Repeat("c", LongestLine+1): "line 2: the line is longer",
	} {
		if _, err := read(strings.NewReader(text)); err == nil || !strings.HasPrefix(err.Error(), want) {
			t.Errorf("%.20q: got %v, want %q", text, err, want)
		}
	}
}

func TestAFailedReadIsNoEndOfFile(t *testing.T) {
	text := strings.NewReader(strings.Repeat("a,b\n", 2*aheadLines) + "cut,sh")
	got, err := read(io.MultiReader(text, iotest.ErrReader(io.ErrUnexpectedEOF)))
	if !errors.Is(err, io.ErrUnexpectedEOF) || !strings.HasSuffix(got, " 4000:a/b") {
		t.Errorf("ends with %q, %v", got[len(got)-20:], err)
	}
}

func FuzzTable(f *testing.F) {
	f.Add("title\nfrom;to\n\"a\nb\";c\n# d\n")
	f.Add("#Fields: from to\n(0, 1) b\n#Fields: to from\n")
	f.Fuzz(func(t *testing.T, text string) {
		got, err := read(strings.NewReader(text))
		if err != nil && !errors.As(err, &Error{}) {
			t.Fatalf("%v names no line", err)
		}
		if slowly, _ := read(iotest.OneByteReader(strings.NewReader(text))); slowly != got {
			t.Fatalf("got %q at once, %q byte by byte", got, slowly)
		}
	})
}
