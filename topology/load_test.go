package topology

import (
	"bytes"
	"compress/gzip"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"

	"testbed/internal/input"
	"testbed/topology/internal/mapfile"
)

func save(t testing.TB, path, text string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func sample(t *testing.T, name string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func zipped(text string) string {
	var out bytes.Buffer
	w, _ := gzip.NewWriterLevel(&out, gzip.BestSpeed)
	_, _ = w.Write([]byte(text))
	w.Close()
	return out.String()
}

func wantBadInput(t *testing.T, err error, part string) {
	t.Helper()
	if !input.IsBad(err) || !strings.Contains(err.Error(), part) {
		t.Errorf("got %v, want bad input with %q", err, part)
	}
}

func TestWaysOfSaving(t *testing.T) {
	decimal := regexp.MustCompile(`([>;\n]\d+)\.(\d)`)
	for _, file := range []string{"untidy.graphml", "sheet.csv"} {
		text := sample(t, file)
		encode := func(e encoding.Encoding) string {
			encoded, err := e.NewEncoder().String(text)
			if err != nil {
				t.Fatal(err)
			}
			return encoded
		}
		semicolons := strings.NewReplacer(", ", ", ", ",", ";").Replace(text)
		variants := map[string]string{
			"byte-order mark": encode(unicode.UTF8BOM),
			"UTF-16":          encode(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
			"CRLF":            strings.ReplaceAll(text, "\n", "\r\n"),
			"blank rows":      "\n" + strings.ReplaceAll(text, "\n", "\n \n"),
			"title":           "Our network, as of May\n\n" + text,
			"decimal commas":  decimal.ReplaceAllString(semicolons, "$1,$2"),
			"gzip":            zipped(text),
		}
		if file == "sheet.csv" {
			variants["Excel"] = "sep=;\nOur network;;;\n;;;\n" + variants["decimal commas"] + ";;;\n"
		}
		want := outline(mustLoad(t, filepath.Join("testdata", file)))
		for name, variant := range variants {
			if got := outline(mustLoad(t, save(t, filepath.Join(t.TempDir(), "map"), variant))); got != want {
				t.Errorf("%s with %s gave\n%s\nwant\n%s", file, name, got, want)
			}
		}
	}
}

func TestBadFiles(t *testing.T) {
	var manyNodes strings.Builder
	for i := range mapfile.MaxNodes {
		fmt.Fprintln(&manyNodes, i, i+1)
	}
	for _, c := range [][2]string{
		{" \n", "map: is empty"},
		{"a,b\nK\xf6ln,b\n", "map:2: "},
		{"source,target\n", "holds no nodes"},
		{"a b 1\nb\n", `map:2: "b" is not a link`},
		{"topology: interoute\nseed: 1\n", "is not a link"},
		{"a,b,#DIV/0!\nc,d,2\n", "map:1: nothing says what column 3"},
		{"a,b,inf\nb,c,2\n", "map:1: nothing says what column 3"},
		{"a,b,1,5\n", "decimal comma"},
		{"a b 5 ms\n", "as in 5ms"},
		{"target,delay_ms\na,1\nb,2\n", "name two columns source and target"},
		{"from,to,delay\na,b,1,5\n", "map:2: the row has 4 columns"},
		{"from\tto\tdelay\na\tb\t1,500\n", "decimals or thousands"},
		{"from;to;delay\na;b;1.500\nb;c;2,5\n", "map:2: a point here may mark thousands"},
		{"from;to;km\na;b;1.500\nb;c;25\n", "map:2: a point here may mark thousands"},
		{"from,to,delay\na,b,-1\n", `map:2: the delay "-1"`},
		{"from,to,loss\na,b,101%\n", `map:2: the loss "101%"`},
		{"0 1 1\n1 0 1\n1 1 0\n", "adjacency matrix"},
		{"0 1 2 3\n1 0 2\n2 0 1\n3 0\n", "adjacency list"},
		{"*Vertices 2\n1 a\n2 b\n*Edges 1\n1 2\n", "Pajek"},
		{"c small\np edge 2 1\ne 1 2\n", "DIMACS"},
		{"2 1\n0 5 5\n1 6 6\n0 1 9\n", "line of counts"},
		{"<!DOCTYPE html><html><br></html>", "web page"},
		{"<gexf/>", "neither GraphML nor SNDlib"},
		{"<graphml><graph>\n<node id='a'/>", "map:2: the XML is cut short"},
		{"<graphml><graph><node id='a'/>\n<node id='a'/></graph></graphml>", "map:2: a second node"},
		{`<!DOCTYPE g [<!ENTITY e "text">]><graphml><graph><node id="&e;"/></graph></graphml>`, "broken XML"},
		{"graph [\nnode [ id 0 ", "map:2: the [ after"},
		{"graph [ node [ id 0 label \"a ] ]", "never closed"},
		{`{"nodes": [{"id": 1}]}`, `"links" or "edges"`},
		{"{\"nodes\": [\n{\"id\" 1}]}", "map:2: broken JSON"},
		{"[nodes]\noslo: _\nrome: _\n[links]\noslo:roma\n",
			`map:5: a link ends at "roma", which is not among the nodes; did you mean "rome"?`},
		{"router\na\n", "cut short"},
		{"NODES (\n a\n", "cut short"},
		{"Nodes: (2)\n0 1 1\n", "cut short"},
		{strings.Repeat("<a>", 100), "nested deeper"},
		{strings.Repeat("[", 100), "nested deeper"},
		{strings.Repeat("graph [ ", 100), "nested deeper"},
		{"a " + strings.Repeat("b", 2000), "limit of 1000 bytes"},
		{strings.Repeat("b", 2<<20), "limit of 1 MiB"},
		{manyNodes.String(), "limit of 200000 nodes"},
		{strings.Repeat("a b\n", mapfile.MaxLinks+100), "limit of 600000 links"},
		{strings.Repeat(zipped(strings.Repeat(" ", 1<<20)), 1000), "limit of 128 MiB"},
	} {
		_, err := Load(t.Context(), save(t, filepath.Join(t.TempDir(), "map"), c[0]), LoadOptions{})
		wantBadInput(t, err, c[1])
	}
}

func TestBadSources(t *testing.T) {
	opt, requests := zooServer(t, "")
	for source, want := range map[string]string{
		"interout":           `did you mean "interoute"?`,
		"Cogentko":           `did you mean "Cogentco"?`,
		"mylab":              `unknown topology "mylab"`,
		"grid":               "grid:ROWSxCOLUMNS",
		"grid:12":            "grid:ROWSxCOLUMNS",
		"grid:0x3":           "grid:ROWSxCOLUMNS",
		"gird:3x3":           `did you mean "grid:3x3"?`,
		"ring:2":             "3 or more",
		"gnp:5:NaN":          "PROBABILITY",
		"gnp:20000:0.5":      "above the limit",
		"tree:9999x9999":     "above the limit",
		"line:9999999999999": "above the limit",
		"testdata/sheet.cvs": `sheet.csv"?`,
		"./testdata":         "is a folder",
		"":                   "no map file",
	} {
		_, err := Load(t.Context(), source, opt)
		wantBadInput(t, err, want)
	}
	if requests.Load() != 0 {
		t.Errorf("%d downloads were tried", requests.Load())
	}
}

func TestBuiltinsAndGenerators(t *testing.T) {
	for source, want := range map[string][3]int{ // nodes, links, diameter
		"InteRoute": {110, 146, 17}, "abilene": {11, 14, 5}, "GRID:12X12": {144, 264, 22}, "line:1": {1, 0, 0},
		"line:5": {5, 4, 4}, "ring:7": {7, 7, 3}, "tree:3x2": {13, 12, 4}, "tree:1x3": {4, 3, 3}, "gnp:6:1": {6, 15, 1},
	} {
		d := mustLoad(t, source).Describe()
		if got := [3]int{d.Nodes, d.Links, d.Diameter}; got != want || !SelfContained(source) {
			t.Errorf("%s: %v, want %v; self-contained: %v", source, got, want, SelfContained(source))
		}
	}
	if credit := mustLoad(t, "dfn").Credit; !strings.Contains(credit, "Knight") || SelfContained("Kdl") {
		t.Errorf("credit %q; Kdl self-contained: %v", credit, SelfContained("Kdl"))
	}
}

func TestRandomGraphFollowsItsSeed(t *testing.T) {
	g := mustLoad(t, "gnp:200:0.1")
	other, err := Load(t.Context(), "gnp:200:0.1", LoadOptions{Seed: 2})
	if err != nil || outline(g) == outline(other) || outline(g) != outline(mustLoad(t, "gnp:200:0.1")) {
		t.Errorf("the seed alone must decide the graph (%v)", err)
	}
	if n := len(g.Links); n < 1990-170 || n > 1990+170 || g.Repairs != nil { // four standard deviations
		t.Errorf("%d links, want about 1990; repairs %q", n, g.Repairs)
	}
}
