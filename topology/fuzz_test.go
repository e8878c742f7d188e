package topology

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"testbed/internal/input"
	"testbed/internal/textfile"
)

// fuzzFormat checks that any text gives either a bad-input error or a map that
// can be routed, drawn and exported.
func fuzzFormat(f *testing.F, patterns ...string) {
	for _, pattern := range patterns {
		paths, _ := filepath.Glob(filepath.Join("testdata", pattern))
		if len(paths) == 0 {
			f.Fatalf("no seed matches %s", pattern)
		}
		for _, path := range paths {
			seed, err := os.ReadFile(path)
			if err != nil {
				f.Fatal(err)
			}
			f.Add(seed)
		}
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := textfile.ReadFrom(bytes.NewReader(data), "fuzz", 1<<16)
		var g *Graph
		if err == nil {
			g, err = parse("fuzz", text)
		}
		checkOutcome(t, g, err)
	})
}

func checkOutcome(t *testing.T, g *Graph, err error) {
	if err != nil {
		if !input.IsBad(err) {
			t.Fatalf("not marked as bad input: %v", err)
		}
		return
	}
	checkGeoDelays(t, g)
	checkLayout(t, g)
	checkExport(t, g)
	piece := g.Components()[0]
	routes := NewRoutes(g, ByWeight, nil, nil)
	if len(g.routers()) == len(g.Nodes) && routes.Path(piece[0], piece[len(piece)-1]) == nil {
		t.Error("no route within a component")
	}
}

func FuzzGraphML(f *testing.F)    { fuzzFormat(f, "*.graphml") }
func FuzzGML(f *testing.F)        { fuzzFormat(f, "*.gml") }
func FuzzNodeLink(f *testing.F)   { fuzzFormat(f, "*.json") }
func FuzzSNDlib(f *testing.F)     { fuzzFormat(f, "*.sndlib", "*.xml") }
func FuzzBRITE(f *testing.F)      { fuzzFormat(f, "*.brite") }
func FuzzMiniNDN(f *testing.F)    { fuzzFormat(f, "*.conf") }
func FuzzNdnSIM(f *testing.F)     { fuzzFormat(f, "*.ndnsim") }
func FuzzRocketfuel(f *testing.F) { fuzzFormat(f, "*.cch", "*.intra") }
func FuzzEdgeList(f *testing.F)   { fuzzFormat(f, "*.edges", "*.csv") }
func FuzzDOT(f *testing.F)        { fuzzFormat(f, "*.dot") }
func FuzzNED(f *testing.F)        { fuzzFormat(f, "*.ned") }
func FuzzRepetita(f *testing.F)   { fuzzFormat(f, "*.graph") }

func FuzzHPCC(f *testing.F)         { fuzzFormat(f, "*.hpcc") }
func FuzzCAIDA(f *testing.F)        { fuzzFormat(f, "*.caida") }
func FuzzContainerlab(f *testing.F) { fuzzFormat(f, "*.clab.yml") }

func FuzzGenerator(f *testing.F) {
	for _, seed := range []string{"grid:3x4", "line:5", "ring:6", "tree:2x3", "gnp:20:0.2", "gnp:4:1", "gnp:9:1e-320"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, source string) {
		gen, args, ok := findGenerator(source)
		if !ok {
			return
		}
		if s, _ := gen.build(args, 1); s.size > 100 && s.size <= maxNodes {
			return // sound, but slow to check
		}
		g, err := gen.generate(args, 1)
		checkOutcome(t, g, err)
	})
}

// Fuzzing bytes seldom makes the small tables on which the rules for titles, counts and headers meet.
func TestAnySmallTableIsReadOrRefused(t *testing.T) {
	s := newSpeller(1)
	cells := strings.Split(`0,1,2,3,1,2,a,b,,,e0,e1,id,link,source,target,delay,5ms,0.5,n/a,Total,#,",{'a': 1}`, ",")
	for range 3000 {
		separator, width := s.pick(",", " ", "\t", ";", "|"), 1+s.IntN(4)
		var text strings.Builder
		for range 1 + s.IntN(5) {
			for range width + s.IntN(6)/5 {
				text.WriteString(s.pick(cells[:4+s.IntN(len(cells)-3)]...) + separator)
			}
			text.WriteString("\n")
		}
		table := strings.ReplaceAll(text.String(), separator+"\n", "\n")
		if _, err := parse("list", []byte(table)); err != nil && !input.IsBad(err) {
			t.Fatalf("%q: %v", table, err)
		}
	}
}
