package mapfile

import (
	"math"
	"slices"
	"strconv"
	"strings"
)

// nedToken is a word or sign of OMNeT++'s NED language, or a bracketed group.
type nedToken struct {
	text   string // of a group, its opening bracket
	line   int
	inside nedTokens
}

type nedTokens []nedToken

var nedLexeme = pattern(`\A(?:\s+|//.*|"(?:\\.|[^"\\])*"|\d+(?:\.\d+)?(?:[eE][-+]?\d+)?\pL*|\.\d+\pL*|[\pL_][\pL\d_]*` +
	`|<-->|-->|<--|\.\.|\+\+|[<>=!]=|&&|\|\||.)`)

func (b *builder) lexNED(text string) nedTokens {
	open, line := nedTokens{{}}, 1
	for text != "" {
		lexeme := nedLexeme().FindString(text)
		text = text[len(lexeme):]
		t, top := nedToken{text: lexeme, line: line}, len(open)-1
		line += strings.Count(lexeme, "\n")
		if strings.TrimSpace(lexeme) == "" || strings.HasPrefix(lexeme, "//") {
			continue
		}
		b.countValue(line, top)
		switch lexeme {
		case "{", "(", "[":
			open = append(open, t)
		case "}", ")", "]":
			if pair := open[top].text + lexeme; pair != "{}" && pair != "()" && pair != "[]" {
				b.fail(line, "%q closes no bracket", lexeme)
			}
			open[top-1].inside = append(open[top-1].inside, open[top])
			open = open[:top]
		default:
			open[top].inside = append(open[top].inside, t)
		}
	}
	if last := open[len(open)-1]; len(open) > 1 {
		b.fail(last.line, "%q is never closed; the file may be cut short", last.text)
	}
	return open[0].inside
}

// at is empty beyond either end.
func (ts nedTokens) at(i int) string {
	if i < 0 || i >= len(ts) {
		return ""
	}
	return ts[i].text
}

func (ts nedTokens) index(texts ...string) int {
	return slices.IndexFunc(ts, func(t nedToken) bool { return slices.Contains(texts, t.text) })
}

// cut is like strings.Cut, at the first of several texts.
func (ts nedTokens) cut(texts ...string) (before, after nedTokens, found bool) {
	if i := ts.index(texts...); i >= 0 {
		return ts[:i], ts[i+1:], true
	}
	return ts, nil, false
}

// statement takes the first statement off. It ends at a semicolon, or with a block that no arrow follows.
func (ts nedTokens) statement() (first, rest nedTokens) {
	for i, t := range ts {
		if t.text == ";" {
			return ts[:i], ts[i+1:]
		}
		if t.text == "{" && !slices.Contains(nedArrows, ts.at(i+1)) {
			return ts[:i+1], ts[i+1:]
		}
	}
	return ts, nil
}

var nedArrows = []string{"<-->", "-->", "<--"}

// nedSections returns the statements of a block, by section.
func nedSections(block nedTokens) map[string][]nedTokens {
	sections, section := map[string][]nedTokens{}, "parameters"
	names := []string{"parameters", "gates", "types", "submodules", "connections"}
	for len(block) > 0 {
		if slices.Contains(names, block.at(0)) {
			section = block.at(0)
			_, block, _ = block.cut(":")
			continue
		}
		var statement nedTokens
		statement, block = block.statement()
		if len(statement) > 0 {
			sections[section] = append(sections[section], statement)
		}
	}
	return sections
}

// nedValues holds what each parameter is set to, not yet worked out.
type nedValues map[string]nedTokens

// assign reads statements such as "n = 3" and "int n @unit(s) = default(3)".
func (v nedValues) assign(statements []nedTokens) {
	for _, statement := range statements {
		left, right, found := statement.cut("=")
		left, _, _ = left.cut("@")
		if !found || len(left) == 0 || left.index(".") >= 0 { // with a dot, it is a submodule's
			continue
		}
		if right.at(0) == "default" && right.at(1) == "(" {
			right = right[1].inside
		}
		v[left.at(len(left)-1)] = right
	}
}

// nedEvaluator works out expressions of whole numbers, in which true is 1.
type nedEvaluator struct {
	*builder
	parameters nedValues
	variables  map[string]int // of loops
	line       int            // of the statement at hand
	steps      int
}

// spend bounds the work of loops and expressions in one file.
func (e *nedEvaluator) spend(steps int) {
	const limit = 20_000_000
	e.steps += steps
	if e.steps > limit {
		e.fail(e.line, "the loops take more than the limit of %d steps; list the links one by one", limit)
	}
}

// nedOperators is ordered from the loosest binding to the tightest.
var nedOperators = [][]string{{"||"}, {"&&"}, {"==", "!="}, {"<", ">", "<=", ">="}, {"+", "-"}, {"*", "/", "%"}, {"^"}}

func (e *nedEvaluator) evaluate(ts nedTokens, depth int) int {
	e.spend(1 + len(ts))
	if depth > maxDepth {
		e.fail(e.line, "an expression is too long, or depends on itself")
	}
	for _, operators := range nedOperators {
		for i := len(ts) - 2; i > 0; i-- {
			isSign := strings.ContainsAny(ts.at(i-1), "|&=<>+-*/%^")
			if slices.Contains(operators, ts.at(i)) && !isSign {
				return e.binary(e.evaluate(ts[:i], depth+1), ts.at(i), e.evaluate(ts[i+1:], depth+1))
			}
		}
	}
	return e.operand(ts, depth+1)
}

func (e *nedEvaluator) operand(ts nedTokens, depth int) int {
	first := ts.at(0)
	switch {
	case len(ts) > 1 && first == "-":
		return -e.evaluate(ts[1:], depth)
	case len(ts) > 1 && first == "!":
		return boolToInt(e.evaluate(ts[1:], depth) == 0)
	case len(ts) == 2 && ts.at(1) == "(" && (first == "int" || first == "floor"), len(ts) == 1 && first == "(":
		return e.evaluate(ts[len(ts)-1].inside, depth)
	case len(ts) == 1:
		if value, found := e.variables[first]; found {
			return value
		}
		if expression, found := e.parameters[first]; found {
			return e.evaluate(expression, depth)
		}
		if first == "true" || first == "false" {
			return boolToInt(first == "true")
		}
	}
	value, err := strconv.ParseInt(first, 10, 32)
	if err != nil || len(ts) != 1 {
		e.fail(e.line, "%.40q is not a whole number that this file gives; write the number, "+
			"since omnetpp.ini is not read and nothing is drawn at random", first)
	}
	return int(value)
}

func (e *nedEvaluator) binary(a int, operator string, b int) int {
	value := apply(float64(a), operator, float64(b))
	if !(math.Abs(value) <= math.MaxInt32) {
		e.fail(e.line, "%d %s %d is out of range", a, operator, b)
	}
	return int(value) // which drops a quotient's fraction, as NED does
}

func apply(a float64, operator string, b float64) float64 {
	switch operator {
	case "+":
		return a + b
	case "-":
		return a - b
	case "*":
		return a * b
	case "/":
		return a / b
	case "%":
		return math.Mod(a, b)
	case "^":
		return math.Pow(a, b)
	case "&&":
		return float64(boolToInt(a != 0 && b != 0))
	case "||":
		return float64(boolToInt(a != 0 || b != 0))
	case "!=":
		return float64(boolToInt(a != b))
	}
	holds := func(sign string, fact bool) bool { return fact && strings.Contains(operator, sign) }
	return float64(boolToInt(holds("<", a < b) || holds(">", a > b) || holds("=", a == b)))
}

func boolToInt(fact bool) int {
	if fact {
		return 1
	}
	return 0
}
