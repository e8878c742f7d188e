package mapfile

import (
	"fmt"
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

func (b *builder) lexNED(text string) (nedTokens, error) {
	open, line := nedTokens{{}}, 1
	for count := 0; text != ""; {
		lexeme := nedLexeme().FindString(text)
		text = text[len(lexeme):]
		t, top := nedToken{text: lexeme, line: line}, len(open)-1
		line += strings.Count(lexeme, "\n")
		if strings.TrimSpace(lexeme) == "" || strings.HasPrefix(lexeme, "//") {
			continue
		}
		count++
		switch lexeme {
		case "{", "(", "[":
			open = append(open, t)
		case "}", ")", "]":
			if pair := open[top].text + lexeme; pair != "{}" && pair != "()" && pair != "[]" {
				return nil, b.errorf(line, "%q closes no bracket", lexeme)
			}
			open[top-1].inside = append(open[top-1].inside, open[top])
			open = open[:top]
		default:
			open[top].inside = append(open[top].inside, t)
		}
		if len(open) > maxDepth || count > maxValues {
			return nil, b.errorf(line, "the file is beyond the limit of %d levels or %d values", maxDepth, maxValues)
		}
	}
	if last := open[len(open)-1]; len(open) > 1 {
		return nil, b.errorf(last.line, "%q is never closed; the file may be cut short", last.text)
	}
	return open[0].inside, nil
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
	parameters nedValues
	variables  map[string]int // of loops
	depth      int
	steps      int
}

// maxNEDSteps bounds the work of loops and expressions in one file.
const maxNEDSteps = 20_000_000

var errNEDSteps = fmt.Errorf("the loops take more than the limit of %d steps; list the links one by one", maxNEDSteps)

// nedOperators is ordered from the loosest binding to the tightest.
var nedOperators = [][]string{{"||"}, {"&&"}, {"==", "!="}, {"<", ">", "<=", ">="}, {"+", "-"}, {"*", "/", "%"}, {"^"}}

func (e *nedEvaluator) evaluate(ts nedTokens) (int, error) {
	e.depth++
	defer func() { e.depth-- }()
	e.steps += 1 + len(ts)
	if e.steps > maxNEDSteps {
		return 0, errNEDSteps
	}
	if e.depth > maxDepth {
		return 0, fmt.Errorf("an expression is too long, or depends on itself")
	}
	for _, operators := range nedOperators {
		for i := len(ts) - 2; i > 0; i-- {
			isSign := strings.ContainsAny(ts.at(i-1), "|&=<>+-*/%^")
			if slices.Contains(operators, ts.at(i)) && !isSign {
				return e.binary(ts[:i], ts.at(i), ts[i+1:])
			}
		}
	}
	return e.operand(ts)
}

func (e *nedEvaluator) operand(ts nedTokens) (int, error) {
	first := ts.at(0)
	switch {
	case len(ts) > 1 && first == "-":
		return e.binary(nedTokens{{text: "0"}}, "-", ts[1:])
	case len(ts) > 1 && first == "!":
		return e.binary(nedTokens{{text: "0"}}, "==", ts[1:])
	case len(ts) == 2 && ts.at(1) == "(" && (first == "int" || first == "floor"), len(ts) == 1 && first == "(":
		return e.evaluate(ts[len(ts)-1].inside)
	case len(ts) == 1:
		if value, found := e.variables[first]; found {
			return value, nil
		}
		if expression, found := e.parameters[first]; found {
			return e.evaluate(expression)
		}
		if first == "true" || first == "false" {
			return boolToInt(first == "true"), nil
		}
		if value, err := strconv.ParseInt(first, 10, 32); err == nil {
			return int(value), nil
		}
	}
	return 0, fmt.Errorf("%.40q is not a whole number that this file gives; write the number, "+
		"since omnetpp.ini is not read and nothing is drawn at random", first)
}

func (e *nedEvaluator) binary(left nedTokens, operator string, right nedTokens) (int, error) {
	a, err := e.evaluate(left)
	if err != nil {
		return 0, err
	}
	b, err := e.evaluate(right)
	if err != nil {
		return 0, err
	}
	value := apply(float64(a), operator, float64(b))
	if !(math.Abs(value) <= math.MaxInt32) {
		return 0, fmt.Errorf("%d %s %d is out of range", a, operator, b)
	}
	return int(value), nil // which drops a quotient's fraction, as NED does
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
