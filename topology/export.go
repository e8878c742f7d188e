package topology

import (
	"bufio"
	"encoding/xml"
	"fmt"
	"io"
	"strconv"
	"strings"
)

// graphMLKeys lists the scope, name and type of every attribute that is written.
// Names follow the Topology Zoo's where it has one.
const graphMLKeys = `graph name string
graph credit string
graph repairs string
node label string
node role string
node Internal int
node Latitude double
node Longitude double
node x double
node y double
node cache long
edge rate_bps long
edge delay_ms double
edge jitter_ms double
edge loss_fraction double
edge weight double
edge length_km double
edge external boolean`

// WriteGraphML writes g so that Load gives it back, apart from its Format.
func (g *Graph) WriteGraphML(w io.Writer) error {
	out := graphMLWriter{bufio.NewWriter(w)}
	fmt.Fprint(out, xml.Header, `<graphml xmlns="http://graphml.graphdrawing.org/xmlns">`, "\n")
	for key := range strings.SplitSeq(graphMLKeys, "\n") {
		fields := strings.Fields(key)
		fmt.Fprintf(out, "  <key id=%q for=%q attr.name=%q attr.type=%q/>\n",
			fields[1], fields[0], fields[1], fields[2])
	}
	fmt.Fprint(out, `  <graph edgedefault="undirected">`, "\n    ")
	out.text("name", g.Name)
	out.text("credit", g.Credit)
	out.text("repairs", strings.Join(g.Repairs, "\n"))
	for _, node := range g.Nodes {
		out.node(node)
	}
	for _, link := range g.Links {
		out.link(link, g.Nodes[link.A].ID, g.Nodes[link.B].ID)
	}
	fmt.Fprint(out, "\n  </graph>\n</graphml>\n")
	return out.Flush()
}

// graphMLWriter leaves errors to Flush, which reports the first.
type graphMLWriter struct{ *bufio.Writer }

func (w graphMLWriter) node(node Node) {
	fmt.Fprintf(w, "\n    <node id=\"%s\">", escapeXML(node.ID))
	w.text("label", node.Label)
	w.text("role", string(node.Role))
	if node.External {
		w.text("Internal", "0")
	}
	if node.Geo != nil {
		w.number("Latitude", node.Geo.Y)
		w.number("Longitude", node.Geo.X)
	}
	if node.Plane != nil {
		w.number("x", node.Plane.X)
		w.number("y", node.Plane.Y)
	}
	if node.Cache != nil {
		w.text("cache", strconv.Itoa(*node.Cache))
	}
	fmt.Fprint(w, "</node>")
}

func (w graphMLWriter) link(link Link, source, target string) {
	fmt.Fprintf(w, "\n    <edge source=\"%s\" target=\"%s\">", escapeXML(source), escapeXML(target))
	w.nonZero("rate_bps", float64(link.Rate))
	if link.Delay != nil {
		w.number("delay_ms", float64(*link.Delay)/1e6)
	}
	w.nonZero("jitter_ms", float64(link.Jitter)/1e6)
	w.nonZero("loss_fraction", link.Loss)
	w.nonZero("weight", link.Weight)
	w.nonZero("length_km", link.Length)
	if link.External {
		w.text("external", "true")
	}
	fmt.Fprint(w, "</edge>")
}

func (w graphMLWriter) text(key, value string) {
	if value != "" {
		fmt.Fprintf(w, "<data key=%q>%s</data>", key, escapeXML(value))
	}
}

func (w graphMLWriter) number(key string, value float64) {
	w.text(key, strconv.FormatFloat(value, 'f', -1, 64))
}

func (w graphMLWriter) nonZero(key string, value float64) {
	if value != 0 {
		w.number(key, value)
	}
}

func escapeXML(text string) string {
	var escaped strings.Builder
	_ = xml.EscapeText(&escaped, []byte(text)) // a Builder never fails
	return escaped.String()
}
