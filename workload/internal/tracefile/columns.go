package tracefile

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"testbed/internal/input"
	"testbed/internal/table"
)

// role is what a column holds. Where one column suits two roles, the earlier has it.
type role int

const (
	contentRole role = iota
	timeRole
	consumerRole
	hostRole
	queryRole
	methodRole
	countRole
	sizeRole
	ttlRole
	statusRole // after the other numbers, since its values alone may show it
	dateRole   // the day, where the time column holds only the time of day
	roles
)

// cells holds a text for each role.
type cells [roles]string

var roleNames = cells{
	"content", "time", "consumer", "host", "query", "method", "count", "size", "ttl", "status", "date",
}

func (r role) String() string { return roleNames[r] }

// none, in place of a column's name, has the column ignored.
const none = "none"

func (o Options) columnNames() cells {
	return cells{
		o.ContentColumn, o.TimeColumn, o.ConsumerColumn, o.HostColumn, o.QueryColumn,
		o.MethodColumn, o.CountColumn, o.SizeColumn, o.TTLColumn, o.StatusColumn,
	}
}

// heading is a column's header, in the forms by which it is known.
type heading struct {
	whole string // in lower case, without punctuation; a nested key of JSON is outer.inner
	last  string // without outer keys
	unit  string // the last word of several, as ms in "Time (ms)"
}

func newHeading(header string) heading {
	isGap := func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }
	var h heading
	for key := range strings.SplitSeq(strings.ToLower(header), ".") {
		words := strings.FieldsFunc(key, isGap)
		h.last, h.unit = strings.Join(words, ""), ""
		h.whole += "." + h.last
		if len(words) > 1 {
			h.unit = words[len(words)-1]
		}
	}
	h.whole = h.whole[1:]
	return h
}

// is reports whether the heading is a name for the role, perhaps with a unit or a word such as id after it.
func (h heading) is(name string, r role) bool {
	if suffix, open := strings.CutPrefix(name, "*"); open {
		return strings.HasSuffix(h.last, suffix)
	}
	outer := strings.TrimSuffix(h.whole, h.last)
	if r == sizeRole && strings.Contains(outer, "req") && !strings.HasPrefix(h.last, "res") {
		return false // the size of the request, as in request.body.bytes
	}
	for _, text := range [2]string{h.last, strings.ReplaceAll(h.whole, ".", "")} {
		switch rest, found := strings.CutPrefix(text, name); {
		case !found:
		case rest == "":
			return true
		case r == contentRole || r == consumerRole:
			return (rest == "id" || rest == "name") && name != "request"
		case rest == h.unit:
			return r == sizeRole && sizeUnit(rest) > 0 || (r == timeRole || r == ttlRole) && timeUnit(rest) > 0
		}
	}
	return false
}

// headerScore counts the chief roles that a line names. One is enough only if
// it is the content and the line does not look like data, as 0.5,n1,video does.
func (o Options) headerScore(header []string) (score int) {
	s := newSurvey(header, nil)
	if len(header) == 0 || isPath(header[0]) { // such as /video, in a list
		return 0
	}
	if s.format() != nil {
		return int(roles)
	}
	named, hasContent := o.columnNames(), false
	for r := range hostRole {
		if found, _ := s.find(r, named[r], ""); found >= 0 {
			score++
			hasContent = hasContent || r == contentRole
		}
	}
	numeric := slices.ContainsFunc(header, func(cell string) bool { return cell != "" && isWhole(cell[:1]) })
	if score == 1 && (!hasContent || numeric && o.ContentColumn == "") {
		return 0
	}
	return score
}

// columns gives each role's column, or -1 where the file has none.
type columns [roles]int

// survey is a header with the first rows below it.
type survey struct {
	header   []string
	headings []heading
	sample   []table.Row
	numbered bool // a column may be named by its position
	taken    []int
}

func newSurvey(header []string, sample []table.Row) *survey {
	s := &survey{header: header, sample: sample}
	for _, name := range header {
		s.headings = append(s.headings, newHeading(name))
	}
	return s
}

func (s *survey) index(whole string) int {
	return slices.IndexFunc(s.headings, func(h heading) bool { return h.whole == whole })
}

// format returns the format that the header proves, or nil.
func (s *survey) format() *format {
	for _, f := range headerFormats {
		if !slices.ContainsFunc(strings.Fields(f.signs), func(sign string) bool { return s.index(sign) < 0 }) {
			return f
		}
	}
	return nil
}

// columns goes by the names that the user gave, then by the format's, and then by the rules.
func (s *survey) columns(named, described cells) (c columns, err error) {
	for _, name := range named {
		s.taken = append(s.taken, s.named(name))
	}
	s.taken = append(s.taken, s.described(described[hostRole])) // or the site could be taken for the client
	for r := range roles {
		c[r], err = s.find(r, named[r], described[r])
		if err != nil && named[r] != none {
			return c, err
		}
		// A column that is ignored keeps its role, so that a client's host does not become the site.
		s.taken = append(s.taken, c[r])
		if named[r] == none {
			c[r] = -1
		}
	}
	if c[contentRole] < 0 {
		return c, fmt.Errorf("no column of %s is known as the content; set workload.trace.content_column to its header",
			listed(s.header))
	}
	// A date belongs to the times, unless they have their own or the user says that they stand alone.
	times := column(s.sample, c[timeRole])
	if times == nil || most(isWholeMoment)(times) || named[timeRole] != "" && !some(isTimeOfDay)(times) {
		c[dateRole] = -1
	}
	return c, nil
}

// named returns the column that the user means, or -1. A nested key of JSON needs no outer keys.
func (s *survey) named(name string) int {
	if name == "" {
		return -1
	}
	if i := slices.IndexFunc(s.header, func(header string) bool { return strings.EqualFold(header, name) }); i >= 0 {
		return i
	}
	if position, _ := strconv.Atoi(name); s.numbered && position >= 1 && position <= len(s.header) {
		return position - 1
	}
	return slices.IndexFunc(s.header, func(header string) bool { return strings.HasSuffix(header, "."+name) })
}

// described returns the first column of those that a format lists, or -1.
func (s *survey) described(names string) int {
	for name := range strings.FieldsSeq(names) {
		if i := s.index(name); i >= 0 {
			return i
		}
	}
	return -1
}

func (s *survey) find(r role, named, described string) (int, error) {
	if named != "" && named != none {
		if i := s.named(named); i >= 0 {
			return i, nil
		}
		return -1, fmt.Errorf("workload.trace.%s_column: there is no column %q; %s",
			r, named, input.Hint(named, s.header))
	}
	if i := s.described(described); i >= 0 || strings.HasSuffix(described, none) {
		return i, nil
	}
	for _, rule := range rules[r] {
		if found := s.suiting(r, rule); len(found) > 0 {
			return s.choose(r, rule, found)
		}
	}
	return -1, nil
}

// suiting lists the free columns that suit a rule, in the order of its headers.
func (s *survey) suiting(r role, rule rule) (found []int) {
	for name := range strings.FieldsSeq(rule.headers) {
		for i, h := range s.headings {
			if !h.is(name, r) || rule.vague && h.last != h.whole ||
				slices.Contains(s.taken, i) || slices.Contains(found, i) {
				continue
			}
			if s.sample == nil && name[0] != '*' || s.sample != nil && rule.suits(r, column(s.sample, i)) {
				found = append(found, i)
			}
		}
	}
	return found
}

// choose prefers the column that is filled most often, as a client's address is and a user's name is not,
// and then the least nested.
func (s *survey) choose(r role, rule rule, found []int) (int, error) {
	merit := func(i int) int { return maxJSONDepth*len(column(s.sample, i)) - strings.Count(s.header[i], ".") }
	slices.SortStableFunc(found, func(a, b int) int { return merit(b) - merit(a) })
	best := found[0]
	for _, other := range found[1:] {
		agrees := slices.Equal(column(s.sample, other), column(s.sample, best))
		if !rule.ranked && merit(other) == merit(best) && !agrees {
			return -1, fmt.Errorf("both %q and %q may be the %s; set workload.trace.%[3]s_column to one of them",
				s.header[best], s.header[other], r)
		}
	}
	return best, nil
}

// column returns a column's values, without those that are absent.
func column(rows []table.Row, i int) (values []string) {
	for _, row := range rows {
		if i >= 0 && i < len(row.Cells) && !absent(row.Cells[i]) {
			values = append(values, row.Cells[i])
		}
	}
	return values
}

func listed(names []string) string {
	const limit = 20
	if len(names) > limit {
		return fmt.Sprintf("%.40q and %d more", names[:limit], len(names)-limit)
	}
	return fmt.Sprintf("%.40q", names)
}
