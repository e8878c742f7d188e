package topology

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"
)

// plainLink is a link in whole Mbit/s and µs, which every format can write exactly.
type plainLink struct{ a, b, mbit, micros int }

// speller writes one random map, choosing at random among equal spellings.
type speller struct {
	*rand.Rand
	nodes int
	links []plainLink
}

func newSpeller(seed uint64) *speller {
	s := &speller{Rand: rand.New(rand.NewPCG(seed, 23))}
	s.nodes = 12 + s.IntN(20)
	joined := map[[2]int]bool{}
	for i := 1; i < 2*s.nodes; i++ {
		a := min(i, s.nodes-1) // a tree first, so that every node has a link
		b := s.IntN(a)
		if !joined[[2]int{a, b}] {
			joined[[2]int{a, b}] = true
			s.links = append(s.links, plainLink{a, b, 1 + s.IntN(40_000), 310 + 10*s.IntN(9000)})
		}
	}
	s.Shuffle(len(s.links), func(i, j int) { s.links[i], s.links[j] = s.links[j], s.links[i] })
	return s
}

func (s *speller) pick(choices ...string) string { return choices[s.IntN(len(choices))] }

func decimal(value int, divisor float64) string {
	return strconv.FormatFloat(float64(value)/divisor, 'f', -1, 64)
}

func (s *speller) rate(l plainLink) string {
	return s.pick(decimal(l.mbit, 1)+"Mbps", decimal(l.mbit, 1e3)+"Gbit", decimal(l.mbit*1000, 1)+"kb/s",
		decimal(l.mbit, 8)+"MB/s", decimal(l.mbit, 1)+"e6bps")
}

func (s *speller) delay(l plainLink) string {
	return s.pick(decimal(l.micros, 1e3)+"ms", decimal(l.micros, 1)+"us", decimal(l.micros, 1e6)+"s")
}

// eachNode joins a form for each node, in which ID stands for its id.
func (s *speller) eachNode(form, separator string) string {
	var parts []string
	for i := range s.nodes {
		parts = append(parts, strings.ReplaceAll(form, "ID", strconv.Itoa(i)))
	}
	return strings.Join(parts, separator)
}

// eachLink joins a form for each link, in which $A, $RATE and the like stand for its values.
func (s *speller) eachLink(form, separator string) string {
	var parts []string
	for i, l := range s.links {
		parts = append(parts, strings.NewReplacer(
			"$A", decimal(l.a, 1), "$B", decimal(l.b, 1), "$I", decimal(i, 1), "$RATE", s.rate(l), "$DELAY", s.delay(l),
			"$MBIT", decimal(l.mbit, 1), "$KBIT", decimal(l.mbit*1000, 1),
			"$MS", decimal(l.micros, 1e3), "$US", decimal(l.micros, 1),
		).Replace(form))
	}
	return strings.Join(parts, separator)
}

// sheet writes the links as a table, in any order of columns.
func (s *speller) sheet() string {
	ends := strings.Fields(s.pick("source target", "From To", "src_node dst_node", "NodeA NodeB", "u v"))
	rate := strings.Split(s.pick("rate=$RATE", "Bandwidth (Mbit/s)=$MBIT", "capacity_kbps=$KBIT", "bw=$MBIT"), "=")
	delay := strings.Split(s.pick("delay=$DELAY", "Latency [ms]=$MS", "link_delay_us=$US", "Delays=$MS"), "=")
	columns := [][]string{{ends[0], "$A"}, {ends[1], "$B"}, rate, delay, {"id", "$I"}}
	s.Shuffle(len(columns), func(i, j int) { columns[i], columns[j] = columns[j], columns[i] })
	separator, quote := s.pick(",", ", ", ";", "\t", "|", "  "), s.pick("", `"`)
	var header, row []string
	for _, column := range columns {
		header, row = append(header, quote+column[0]+quote), append(row, quote+column[1]+quote)
	}
	rows := s.eachLink(strings.Join(row, separator), s.pick("\n", "\n\n", "\n# a comment\n"))
	if separator == ";" {
		rows = strings.ReplaceAll(rows, ".", s.pick(".", ","))
	}
	return s.pick("", "Our backbone\n\n", "# made by hand\n") + strings.Join(header, separator) + "\n" + rows
}

// withValues writes the map in each format that has rates and delays.
func (s *speller) withValues() []string {
	nodes, links := s.nodes, len(s.links)
	return []string{
		s.sheet(), s.sheet(), s.sheet(),
		s.eachLink(s.pick("$A $B $RATE $DELAY", "$A,$B,$DELAY,$RATE", "$A\t$B\tbw=$MBIT\tdelay=$DELAY"), "\n"),
		fmt.Sprintf("%d %d\n", nodes, links) + s.eachLink("$A $B $RATE $DELAY", "\n"),
		s.eachLink("$A $B {'rate': '$RATE', 'delay_ms': $MS}", "\n"),
		fmt.Sprintf("%d 1 %d\n0\n", nodes, links) + s.eachLink("$A $B $MBITMbps $DELAY 0", "\n"),
		`<graphml><key id="d" for="edge" attr.name="delay"/><key id="r" for="edge" attr.name="rate_kbps"/><graph>` +
			s.eachNode(`<node id="ID"/>`, "\n") +
			s.eachLink(`<edge source="$A" target="$B"><data key="d">$DELAY</data><data key="r">$KBIT</data></edge>`,
				"") +
			"</graph></graphml>",
		"graph [\n" + s.eachNode("node [ id ID ]\n", "") +
			s.eachLink(`edge [ source $A target $B bandwidth "$RATE" latency $MS ]`, "\n") + "]",
		`{"nodes": [` + s.eachNode(`{"id": ID}`, ",") + `], "` + s.pick("links", "edges") + `": [` +
			s.eachLink(`{"source": $A, "target": $B, "capacity": $MBIT, "delay": "$DELAY"}`, ",\n") + "]}",
		"graph {\n" + s.eachLink(`$A -- $B [rate="$RATE", delay_us=$US]`, s.pick("\n", "; ")) + "}",
		"network n { connections:\n" +
			s.eachLink("r[$A].g++ <--> { datarate = $MBITMbps; delay = $DELAY; } <--> r[$B].g++;", "\n") + "}",
		"[nodes]\n" + s.eachNode("ID: _\n", "") + "[links]\n" + s.eachLink("$A:$B bw=$MBIT delay=$DELAY", "\n"),
		"router\n" + s.eachNode("ID\n", "") + "link\n" + s.eachLink("$A $B $RATE 1 $DELAY", "\n"),
		"Nodes: ( )\n" + s.eachNode("ID 1 1\n", "") + "Edges: ( )\n" + s.eachLink("$I $A $B 1 $MS $MBIT", "\n"),
		fmt.Sprintf("NODES %d\nlabel x y\n%sEDGES %d\nlabel src dest weight bw delay\n%s",
			nodes, s.eachNode("rID 0 0\n", ""), links, s.eachLink("e$I $A $B 1 $KBIT $US", "\n")),
	}
}

// withEnds writes the map in each format that has no delays.
func (s *speller) withEnds() []string {
	return []string{
		s.eachLink(s.pick("$A $B", "$A,$B", "$A;$B", "$A\t$B", "$A|$B|-1", "e$I $A $B"), "\n"),
		s.eachLink("$A $B", "\n"),
		"NODES (\n" + s.eachNode("ID\n", "") + ")\nLINKS (\n" + s.eachLink("L$I ( $A $B ) $MBIT 0 0 0\n", "") + ")",
		"<network><networkStructure><nodes>" + s.eachNode(`<node id="ID"/>`, "") + "</nodes><links>" +
			s.eachLink("<link><source>$A</source><target>$B</target></link>",
				"") + "</links></networkStructure></network>",
		"topology:\n  nodes:\n" + s.eachNode("    \"ID\": {kind: linux}\n", "") + "  links:\n" +
			s.eachLink(`    - endpoints: ["$A:e$I", "$B:e$I"]`, "\n"),
		s.rocketfuel(),
	}
}

func (s *speller) rocketfuel() string {
	text := s.eachNode("ID @Oslo (1) -> =rID r0\n", "")
	for _, l := range s.links {
		name := fmt.Sprintf("=r%d r0", l.a)
		text = strings.Replace(text, name, fmt.Sprintf("<%d> %s", l.b, name), 1)
	}
	return text
}

func sortedLinks(g *Graph, withValues bool) (lines []string) {
	for _, l := range g.Links {
		a, b := g.Nodes[l.A].ID, g.Nodes[l.B].ID
		line := min(a, b) + "-" + max(a, b)
		if withValues {
			line += fmt.Sprint(" ", l.Rate, " ", l.Delay)
		}
		lines = append(lines, line)
	}
	slices.Sort(lines)
	return lines
}

func TestOneMapInEveryFormatAndSpellingIsOneGraph(t *testing.T) {
	for seed := range uint64(60) {
		s, want := newSpeller(seed), &Graph{}
		for i := range s.nodes {
			want.Nodes = append(want.Nodes, Node{ID: strconv.Itoa(i)})
		}
		for _, l := range s.links {
			delay := time.Duration(l.micros) * time.Microsecond
			want.Links = append(want.Links, Link{A: l.a, B: l.b, Rate: int64(l.mbit) * 1e6, Delay: &delay})
		}
		for withValues, texts := range map[bool][]string{true: s.withValues(), false: s.withEnds()} {
			for _, text := range texts {
				g, err := parse("map", []byte(text))
				if err != nil {
					t.Fatalf("seed %d: %v, in\n%.400s", seed, err, text)
				}
				got := sortedLinks(g, withValues)
				if len(g.Nodes) != s.nodes || !slices.Equal(got, sortedLinks(want, withValues)) {
					t.Fatalf("seed %d: %d nodes and %v, from\n%.400s", seed, len(g.Nodes), got, text)
				}
			}
		}
	}
}
