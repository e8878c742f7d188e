package mapfile

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// nedType is a definition such as "network N extends B { ... }".
type nedType struct {
	base     string
	sections map[string][]nedTokens
}

// nedModule is a submodule, or one of a vector of them.
type nedModule struct {
	name  string
	index int // -1 if it is no vector
}

func (m nedModule) String() string {
	if m.index < 0 {
		return m.name
	}
	return fmt.Sprintf("%s[%d]", m.name, m.index)
}

type nedNetwork struct {
	nedEvaluator
	types    map[string]nedType
	channels map[string]nedValues // each type's values, with those that it inherits
	modules  map[nedModule]bool   // those that are connected
}

// readNED reads a network of OMNeT++. Its connected submodules are the nodes.
func readNED(b *builder, text string) {
	b.Format = "ned"
	n := &nedNetwork{
		nedEvaluator: nedEvaluator{builder: b, parameters: nedValues{}, variables: map[string]int{}},
		types:        map[string]nedType{}, channels: map[string]nedValues{}, modules: map[nedModule]bool{},
	}
	byKind := n.define(nedSections(b.lexNED(text))["parameters"])
	names := slices.Concat(byKind["module"], byKind["network"])
	if len(names) == 0 {
		b.fail(0, "the NED file defines no network")
	}
	name := names[len(names)-1]
	if len(byKind["network"]) > 1 {
		b.note(0, fmt.Sprintf("read the last of the networks, %.40s", name))
	}
	lineage, unknown := n.withBaseTypes(name)
	if unknown != "" {
		b.note(0, fmt.Sprintf("left out what the network inherits from %.40s, which is in another file", unknown))
	}
	for _, t := range lineage {
		n.parameters.assign(t.sections["parameters"])
		n.define(t.sections["types"])
	}
	for _, t := range lineage {
		n.connections(t.sections["connections"])
	}
	n.addModules(lineage)
}

// define takes in definitions, and returns their names by kind.
func (n *nedNetwork) define(statements []nedTokens) map[string][]string {
	byKind := map[string][]string{}
	for _, s := range statements {
		if last := len(s) - 1; last >= 2 && s.at(last) == "{" {
			_, base, _ := s[:last].cut("extends")
			base, _, _ = base.cut("like")
			n.types[s.at(1)] = nedType{base.at(len(base) - 1), nedSections(s[last].inside)}
			byKind[s.at(0)] = append(byKind[s.at(0)], s.at(1))
		}
	}
	return byKind
}

// withBaseTypes returns a type after those that it extends, and the first of those that the file lacks.
func (n *nedNetwork) withBaseTypes(name string) (types []nedType, unknown string) {
	for name != "" && len(types) < maxDepth {
		t, known := n.types[name]
		if !known {
			return types, name
		}
		types, name = slices.Insert(types, 0, t), t.base
	}
	return types, ""
}

func (n *nedNetwork) connections(statements []nedTokens) {
	for _, s := range statements {
		n.line = s[0].line
		switch last, first := len(s)-1, s.index("for", "if"); {
		case first == 0 && s.at(last) == "{":
			inner := nedSections(s[last].inside)["parameters"]
			n.repeat(s[:last], func() { n.connections(inner) }, 0)
		case first > 0:
			n.repeat(s[first:], func() { n.connect(s[:first]) }, 0)
		default:
			n.connect(s)
		}
	}
}

// repeat runs body as clauses such as "for i=0..n-1, if i != 2" say.
func (n *nedNetwork) repeat(clauses nedTokens, body func(), depth int) {
	n.spend(1 + len(clauses))
	n.checkLimit(n.line, depth, maxDepth, "clauses in a loop")
	clause, rest, _ := clauses.cut(",")
	if len(clause) == 0 {
		body()
		return
	}
	n.line = clause[0].line
	if clause.at(0) == "if" {
		if n.evaluate(clause[1:], 0) != 0 {
			n.repeat(rest, body, depth+1)
		}
		return
	}
	head, limits, _ := clause.cut("=")
	low, high, found := limits.cut("..")
	if !found || len(head) == 0 {
		n.fail(n.line, "write a loop as for i = 0..n-1")
	}
	variable := head.at(len(head) - 1)
	for i, last := n.evaluate(low, 0), n.evaluate(high, 0); i <= last; i++ {
		n.variables[variable] = i
		n.repeat(rest, body, depth+1)
	}
	delete(n.variables, variable)
}

// connect reads GATE ARROW [CHANNEL ARROW] GATE.
func (n *nedNetwork) connect(s nedTokens) {
	n.spend(len(s))
	left, channel, found := s.cut(nedArrows...)
	if !found {
		n.fail(n.line, "write a connection as a.gate++ <--> b.gate++;")
	}
	channel, right, found := channel.cut(nedArrows...)
	if !found {
		channel, right = nil, channel
	}
	if left.index(".") < 0 || right.index(".") < 0 {
		n.note(n.line, "left out connections to the network's own gates")
		return
	}
	link := listedLink{from: n.module(left), to: n.module(right), line: s[0].line}
	values := n.channelValues(channel, link.line)
	if disabled := values["disabled"]; len(disabled) > 0 && n.evaluate(disabled, 0) != 0 {
		n.note(link.line, disabledNote)
		return
	}
	n.shape(&link, values)
	n.addLink(link)
}

// module returns the name of a gate's submodule.
func (n *nedNetwork) module(gate nedTokens) string {
	m := nedModule{gate.at(0), -1}
	if gate.at(1) == "[" {
		m.index = n.evaluate(gate[1].inside, 0)
		if m.index < 0 {
			n.fail(n.line, "%.40s[%d] has a negative index", m.name, m.index)
		}
	}
	n.modules[m] = true
	return m.String()
}

var inetChannel = pattern(`^Eth(\d+[MG])$`)

// channel returns the values of a type of channel.
func (n *nedNetwork) channel(name string, line int) nedValues {
	if values, known := n.channels[name]; known {
		return values
	}
	values := nedValues{}
	lineage, unknown := n.withBaseTypes(name)
	if speed := inetChannel().FindStringSubmatch(unknown); speed != nil {
		values["datarate"] = nedTokens{{text: speed[1] + "bps"}}
	} else if !slices.Contains([]string{"", "IdealChannel", "DelayChannel", "DatarateChannel"}, unknown) {
		n.note(line, fmt.Sprintf("took no values from the channel %.40s, which is in another file", unknown))
	}
	for _, t := range lineage {
		n.spend(len(t.sections["parameters"]))
		values.assign(t.sections["parameters"])
	}
	n.channels[name] = values
	return values
}

// channelValues reads a connection's channel: TYPE, { VALUES } or both.
func (n *nedNetwork) channelValues(channel nedTokens, line int) nedValues {
	last := len(channel) - 1
	if channel.at(last) != "{" {
		return n.channel(channel.at(last), line)
	}
	values := maps.Clone(n.channel(channel.at(last-1), line))
	n.spend(len(values) + len(channel[last].inside))
	values.assign(nedSections(channel[last].inside)["parameters"])
	return values
}

// nedProperties are the parameters of channels that a link has too, with their units in OMNeT++.
var nedProperties = []struct {
	name string
	*property
	unit string
}{
	{"delay", delayProperty, "s"}, {"datarate", rateProperty, "bps"}, {"per", lossProperty, "fraction"},
	{"length", lengthProperty, "m"}, {"cost", weightProperty, ""}, {"weight", weightProperty, ""},
}

func (n *nedNetwork) shape(link *listedLink, channel nedValues) {
	if ber := channel["ber"]; len(ber) > 0 {
		if rate, plain := number(ber.at(0)); rate != 0 || !plain {
			n.note(link.line, bitErrorsNote)
		}
	}
	for _, p := range nedProperties {
		value := channel[p.name]
		if len(value) == 1 && n.parameters[value.at(0)] != nil {
			value = n.parameters[value.at(0)]
		}
		if len(value) == 0 {
			continue
		}
		if text := value.at(0) + value.at(1); len(value) > 2 || !isQuantity(text) {
			n.note(link.line, fmt.Sprintf("left out values of %q that are not plain numbers", p.name))
		} else {
			n.set(link, p.property, text, p.unit)
		}
	}
}

// addModules makes the nodes. Where all are of one vector, as in ccnSim, their ids are their indices.
func (n *nedNetwork) addModules(lineage []nedType) {
	if len(n.modules) == 0 {
		n.fail(0, "the network connects no submodules; if it inherits its connections, name that file")
	}
	modules := slices.SortedFunc(maps.Keys(n.modules), func(a, b nedModule) int {
		return cmp.Or(strings.Compare(a.name, b.name), a.index-b.index)
	})
	oneVector := modules[0].index >= 0 && modules[0].name == modules[len(modules)-1].name
	ids, connected := map[string]string{}, map[string]bool{}
	for _, m := range modules {
		node := Node{ID: m.String()}
		if oneVector {
			node.ID = strconv.Itoa(m.index)
		}
		ids[m.String()], connected[m.name] = node.ID, true
		n.addNode(0, node)
	}
	for i := range n.links {
		link := &n.links[i]
		link.from, link.to = ids[link.from], ids[link.to]
	}
	for _, t := range lineage {
		for _, s := range t.sections["submodules"] {
			if !connected[s.at(0)] {
				n.note(s[0].line, "left out submodules with no connection")
			}
		}
	}
}
