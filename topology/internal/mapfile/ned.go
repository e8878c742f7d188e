package mapfile

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"testbed/internal/input"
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
	*builder
	nedEvaluator
	types    map[string]nedType
	channels map[string]nedValues // each type's values, with those that it inherits
	modules  map[nedModule]bool   // those that are connected
}

// readNED reads a network of OMNeT++. Its connected submodules are the nodes.
func readNED(b *builder, text string) error {
	b.Format = "ned"
	tokens, err := b.lexNED(text)
	if err != nil {
		return err
	}
	n := &nedNetwork{
		builder: b, nedEvaluator: nedEvaluator{parameters: nedValues{}, variables: map[string]int{}},
		types: map[string]nedType{}, channels: map[string]nedValues{}, modules: map[nedModule]bool{},
	}
	byKind := n.define(nedSections(tokens)["parameters"])
	names := slices.Concat(byKind["module"], byKind["network"])
	if len(names) == 0 {
		return b.errorf(0, "the NED file defines no network")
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
		if err := n.connections(t.sections["connections"]); err != nil {
			return err
		}
	}
	return n.addModules(lineage)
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

func (n *nedNetwork) connections(statements []nedTokens) error {
	for _, s := range statements {
		var clauses nedTokens
		var body func() error
		last, first := len(s)-1, s.index("for", "if")
		switch {
		case first == 0 && s.at(last) == "{":
			inner := nedSections(s[last].inside)["parameters"]
			clauses, body = s[:last], func() error { return n.connections(inner) }
		case first > 0:
			clauses, body = s[first:], func() error { return n.connect(s[:first]) }
		default:
			body = func() error { return n.connect(s) }
		}
		if err := n.repeat(clauses, body, 0); input.IsBad(err) {
			return err
		} else if err != nil {
			return n.errorf(s[0].line, "%w", err)
		}
	}
	return nil
}

// repeat runs body as clauses such as "for i=0..n-1, if i != 2" say.
func (n *nedNetwork) repeat(clauses nedTokens, body func() error, depth int) error {
	n.steps += 1 + len(clauses)
	clause, rest, _ := clauses.cut(",")
	switch {
	case n.steps > maxNEDSteps || depth > maxDepth:
		return errNEDSteps
	case len(clause) == 0:
		return body()
	case clause.at(0) == "if":
		holds, err := n.evaluate(clause[1:])
		if err != nil || holds == 0 {
			return err
		}
		return n.repeat(rest, body, depth+1)
	}
	head, limits, _ := clause.cut("=")
	low, high, found := limits.cut("..")
	if !found || len(head) == 0 {
		return errors.New("write a loop as for i = 0..n-1")
	}
	from, errFrom := n.evaluate(low)
	to, errTo := n.evaluate(high)
	err, variable := cmp.Or(errFrom, errTo), head.at(len(head)-1)
	defer delete(n.variables, variable)
	for i := from; i <= to && err == nil; i++ {
		n.variables[variable] = i
		err = n.repeat(rest, body, depth+1)
	}
	return err
}

// connect reads GATE ARROW [CHANNEL ARROW] GATE.
func (n *nedNetwork) connect(s nedTokens) error {
	n.steps += len(s)
	left, channel, found := s.cut(nedArrows...)
	if !found {
		return errors.New("write a connection as a.gate++ <--> b.gate++;")
	}
	channel, right, found := channel.cut(nedArrows...)
	if !found {
		channel, right = nil, channel
	}
	link := listedLink{line: s[0].line}
	if left.index(".") < 0 || right.index(".") < 0 {
		n.note(link.line, "left out connections to the network's own gates")
		return nil
	}
	from, errFrom := n.module(left)
	to, errTo := n.module(right)
	values := n.channelValues(channel, link.line)
	disabled, errDisabled := n.isDisabled(values)
	if err := cmp.Or(errFrom, errTo, errDisabled); err != nil {
		return err
	}
	if disabled {
		n.note(link.line, disabledNote)
		return nil
	}
	if err := n.shape(&link, values); err != nil {
		return err
	}
	link.from, link.to = from.String(), to.String()
	return n.addLink(link)
}

func (n *nedNetwork) module(gate nedTokens) (m nedModule, err error) {
	m = nedModule{gate.at(0), -1}
	if gate.at(1) == "[" {
		m.index, err = n.evaluate(gate[1].inside)
		if err == nil && m.index < 0 {
			err = fmt.Errorf("%.40s[%d] has a negative index", m.name, m.index)
		}
	}
	n.modules[m] = true
	return m, err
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
		n.steps += len(t.sections["parameters"])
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
	n.steps += len(values) + len(channel[last].inside)
	values.assign(nedSections(channel[last].inside)["parameters"])
	return values
}

func (n *nedNetwork) isDisabled(channel nedValues) (bool, error) {
	if len(channel["disabled"]) == 0 {
		return false, nil
	}
	value, err := n.evaluate(channel["disabled"])
	return value != 0, err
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

func (n *nedNetwork) shape(link *listedLink, channel nedValues) error {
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
		} else if err := n.set(link, p.property, text, p.unit); err != nil {
			return err
		}
	}
	return nil
}

// addModules makes the nodes. Where all are of one vector, as in ccnSim, their ids are their indices.
func (n *nedNetwork) addModules(lineage []nedType) error {
	if len(n.modules) == 0 {
		return n.errorf(0, "the network connects no submodules; if it inherits its connections, name that file")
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
		if err := n.addNode(0, node); err != nil {
			return err
		}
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
	return nil
}
