package tracefile

import (
	"errors"
	"slices"
	"strings"
)

// template describes a line as fields between fixed texts: {time:epoch},{content}.
// A field has a role, a kind, both or neither, and is as short as the line allows.
// A space stands for any run of blanks. Regular expressions could say the
// same, but take many times as long as all else that reading a log needs.
type template []field

type field struct {
	role  role // -1 if the field is not used
	kind  *fieldKind
	after string
}

// fieldKind says which texts a field may hold.
type fieldKind struct {
	bytes   [256]bool
	anyByte bool // lets the search for its end run fast
	valid   func(string) bool
}

const digits = "0123456789"

var fieldKinds = map[string]*fieldKind{
	"":         allBut(" \t", isFilled),
	"cell":     allBut(",", isFilled),
	"text":     allBut("", func(string) bool { return true }),
	"quoted":   allBut("", hasClosedQuotes),
	"address":  allBut(" \t", func(text string) bool { return strings.ContainsAny(text, ".:") }),
	"date":     allBut(`]"`, func(text string) bool { return strings.Contains(text, ":") }),
	"request":  allBut(`"`, func(text string) bool { return text == "<BADREQ>" || isRequestLine(text) }),
	"path":     allBut(" \t", isPath),
	"name":     allBut(" \t", func(text string) bool { return text != "" && !isDecimal(text) }),
	"method":   allBut(",", func(text string) bool { return methodKindOf(text) != unknownMethod }),
	"mark":     only("*-=_~+. ", isFilled),
	"whole":    only(digits, isFilled),
	"size":     only(digits+"+-", isFilled),
	"status":   only(digits, func(text string) bool { return len(text) == 3 }),
	"number":   only(digits+".-", isFilled),
	"fraction": only(digits+".-eE", func(text string) bool { return strings.ContainsAny(text, ".eE") }),
	"epoch":    only(digits+".", isEpoch),
	"rating":   only(digits+".", func(text string) bool { return text != "" && toNumber(text) <= 10 }),
}

func only(bytes string, valid func(string) bool) *fieldKind {
	kind := &fieldKind{valid: valid}
	for _, b := range []byte(bytes) {
		kind.bytes[b] = true
	}
	return kind
}

func allBut(bytes string, valid func(string) bool) *fieldKind {
	kind := only(bytes, valid)
	kind.anyByte = bytes == ""
	for b, listed := range kind.bytes {
		kind.bytes[b] = !listed
	}
	return kind
}

func isFilled(text string) bool { return text != "" }

// hasClosedQuotes is false of the end of a line that is cut off inside quotes.
func hasClosedQuotes(text string) bool {
	text = strings.ReplaceAll(text, `\\`, "")
	return (strings.Count(text, `"`)-strings.Count(text, `\"`))%2 == 0
}

// isPath is true of a path or a web address with no other cell beside it.
func isPath(text string) bool {
	start, _, _ := strings.Cut(text, "/")
	return len(start) < len(text) && !strings.ContainsAny(start, `,;|"`) &&
		(start == "" || strings.HasSuffix(start, ":"))
}

func templates(texts ...string) (all []template) {
	for _, text := range texts {
		var t template
		for _, part := range strings.Split(text, "{")[1:] {
			inside, after, _ := strings.Cut(part, "}")
			name, kind, _ := strings.Cut(inside, ":")
			t = append(t, field{role(slices.Index(roleNames[:], name)), fieldKinds[kind], after})
		}
		all = append(all, t)
	}
	return all
}

var errUnlike = errors.New("it is not like the other lines")

// cutter returns what cuts a line into a cell for each role.
func cutter(all []template) func(string) ([]string, error) {
	var c cells
	return func(text string) ([]string, error) {
		c = cells{}
		tries := 0 // shared, so that a search that gave up cannot leave the line to a looser template
		for _, t := range all {
			if t.match(&c, text, &tries) {
				return c[:], nil
			}
		}
		return nil, errUnlike
	}
}

// maxTries bounds the search for the ends of fields, which a strange line could make endless.
const maxTries = 2000

// match fills in c only if the whole text fits.
func (t template) match(c *cells, text string, tries *int) bool {
	if len(t) == 0 {
		return text == ""
	}
	f := &t[0]
	for end := f.nextEnd(text, 0); *tries < maxTries; end = f.nextEnd(text, end+1) {
		*tries++
		rest, found := cutFixed(text[end:], f.after)
		if found && f.kind.valid(text[:end]) && t[1:].match(c, rest, tries) {
			if f.role >= 0 {
				c[f.role] = text[:end]
			}
			return true
		}
		if end == len(text) || !f.kind.bytes[text[end]] {
			break
		}
	}
	return false
}

// nextEnd returns the next place at which the field may end. With no fixed text after it, it takes all that it can.
func (f *field) nextEnd(text string, end int) int {
	stop := byte('\n')
	if f.after != "" {
		stop = f.after[0]
	}
	if f.kind.anyByte {
		if at := strings.IndexByte(text[end:], stop); at >= 0 {
			return end + at
		}
		return len(text)
	}
	for allowed := &f.kind.bytes; end < len(text) && text[end] != stop && allowed[text[end]]; {
		end++
	}
	return end
}

func cutFixed(text, fixed string) (rest string, found bool) {
	at := 0
	for i := range len(fixed) {
		start := at
		for fixed[i] == ' ' && at < len(text) && (text[at] == ' ' || text[at] == '\t') {
			at++
		}
		if at > start {
			continue
		}
		if at == len(text) || text[at] != fixed[i] {
			return "", false
		}
		at++
	}
	return text[at:], true
}
