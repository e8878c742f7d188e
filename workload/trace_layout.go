package workload

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode"

	"testbed/internal/input"
)

// headerLines is how far down the header may stand.
const headerLines = 50

// layout says how a trace's lines are cut, and what the columns hold.
type layout struct {
	separator string
	header    []string   // nil if the file has none
	start     int        // index of the first line after the header
	width     int        // cells in a row
	columns   [roles]int // -1 where the file has none
}

// synonyms lists, in tiers, the headers that name a role. A lower tier counts
// only if no header is in a higher one.
func (r role) synonyms() [][]string {
	switch r {
	case timeRole:
		return [][]string{
			{"time", "timestamp", "datetime", "ts", "t", "at", "when", "epoch", "unixtime", "arrival", "arrivaltime", "seconds", "secs", "sec", "timeutc", "timestamputc", "timelocal"},
			{"date", "requesttime", "start", "starttime", "elapsed"},
		}
	case consumerRole:
		return [][]string{
			{"consumer", "receiver", "requester"},
			{"node", "router", "ingress", "pop"},
			{"client", "user", "who", "clientip", "cip", "ip", "remoteaddr"},
			{"src", "source", "host", "from"},
		}
	case contentRole:
		return [][]string{
			{"content", "url", "uri", "object", "obj", "item", "resource", "requesturi", "requesturl", "csuristem"},
			{"name", "path", "file", "key", "video", "page", "prefix", "interest"},
			{"request", "id"},
		}
	}
	return nil
}

// words cuts a header into lower-case words, and takes off a last one that is
// a unit of time, as in "Time (ms)".
func words(header string) (joined, unit string) {
	parts := strings.FieldsFunc(strings.ToLower(header), func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) })
	if last := len(parts) - 1; last > 0 && timeUnit(parts[last]) > 0 {
		parts, unit = parts[:last], parts[last]
	}
	return strings.Join(parts, ""), unit
}

// matches returns the columns that may hold the role: those that the user
// named, or else those that a synonym does.
func (r role) matches(header []string, named string) []int {
	where := func(fits func(string) bool) (columns []int) {
		for column, name := range header {
			if fits(name) {
				columns = append(columns, column)
			}
		}
		return columns
	}
	if named == "none" {
		return nil
	}
	if named != "" {
		return where(func(name string) bool { return strings.EqualFold(name, named) })
	}
	for _, tier := range r.synonyms() {
		columns := where(func(name string) bool {
			joined, _ := words(name)
			return slices.Contains(tier, joined) || r != timeRole &&
				(slices.Contains(tier, strings.TrimSuffix(joined, "id")) || slices.Contains(tier, strings.TrimSuffix(joined, "name")))
		})
		if columns != nil {
			return columns
		}
	}
	return nil
}

func separators(name string) []string {
	all := []string{"\t", ";", ",", "|", " ", ""}
	if i := slices.Index([]string{"tab", "semicolon", "comma", "pipe", "space", "none"}, name); i >= 0 {
		return all[i : i+1]
	}
	return all
}

func findLayout(lines []line, opt TraceOptions) (layout, error) {
	named := [dateRole]string{opt.TimeColumn, opt.ConsumerColumn, opt.ContentColumn}
	if _, err := strconv.Atoi(opt.ContentColumn); err == nil {
		return numberedLayout(lines, named, opt)
	}
	l, found := findHeader(lines, named, opt)
	if !found {
		return l, lineError{lines[0].number, fmt.Errorf(
			"found no header that names a content column (the file starts %.60q); add one such as time,consumer,content, "+
				"or set workload.trace.content_column to its header or, in a file with no header, its position", lines[0].text)}
	}
	if err := l.assign(named); err != nil {
		return l, lineError{lines[l.start-1].number, err}
	}
	return l, nil
}

// findHeader picks the line and the separator that name the most roles. A line
// as wide as the next wins a tie, which tells a header from a title.
func findHeader(lines []line, named [dateRole]string, opt TraceOptions) (best layout, found bool) {
	bestScore := 0
	for i, l := range lines[:min(len(lines), headerLines)] {
		text := strings.TrimPrefix(strings.TrimPrefix(l.text, "#Fields:"), "#")
		for _, separator := range separators(opt.Separator) {
			header, err := split(nil, text, separator)
			if err != nil || len(header) == 1 && separator != "" && opt.Separator == "" {
				continue
			}
			score := headerScore(header, named)
			if score == 0 {
				continue
			}
			fits := firstRowWidth(lines[i+1:], separator) == len(header)
			if fits {
				score++
			}
			// Any sentence splits at its spaces, so those must fit the rows.
			if score > bestScore && (fits || separator != " ") {
				bestScore, best = score, layout{separator: separator, header: header, start: i + 1, width: len(header)}
			}
		}
	}
	return best, bestScore > 0
}

// headerScore counts two for each role that is named. A content has to be, or
// both of the others; digits mark a row, such as 0.5,n1,video.
func headerScore(header []string, named [dateRole]string) int {
	score := 0
	for r, name := range named {
		if role(r).matches(header, name) != nil {
			score += 2
		}
	}
	numeric := slices.ContainsFunc(header, func(cell string) bool { return cell != "" && cell[0] >= '0' && cell[0] <= '9' })
	if score == 2 && (contentRole.matches(header, named[contentRole]) == nil || numeric && named[contentRole] == "") {
		return 0
	}
	return score
}

func firstRowWidth(lines []line, separator string) int {
	for _, l := range lines {
		if !blank(l.text) && l.text[0] != '#' {
			fields, _ := split(nil, strings.TrimRight(l.text, " "), separator)
			return len(fields)
		}
	}
	return 0
}

func (l *layout) assign(named [dateRole]string) error {
	l.columns = [roles]int{-1, -1, -1, -1}
	for i, name := range named {
		r := role(i)
		switch columns := r.matches(l.header, name); {
		case len(columns) > 1:
			return fmt.Errorf("both %q and %q may be the %s; set workload.trace.%[3]s_column to one of them", l.header[columns[0]], l.header[columns[1]], r)
		case len(columns) == 1:
			l.columns[r] = columns[0]
		case name != "" && name != "none":
			return fmt.Errorf("workload.trace.%s_column: the header has no %q; %s", r, name, input.Hint(name, l.header))
		case r == contentRole:
			return fmt.Errorf("no column of %.40q is known as the content; set workload.trace.content_column to its header", l.header)
		}
	}
	if days := dateRole.matches(l.header, "date"); days != nil && l.columns[timeRole] >= 0 && strings.EqualFold(l.header[l.columns[timeRole]], "time") {
		l.columns[dateRole] = days[0]
	}
	return nil
}

// numberedLayout is for columns given by position.
func numberedLayout(lines []line, named [dateRole]string, opt TraceOptions) (layout, error) {
	l := layout{columns: [roles]int{-1, -1, -1, -1}}
	needed := 0
	for r, name := range named {
		if name == "" || name == "none" {
			continue
		}
		position, err := strconv.Atoi(name)
		if err != nil || position < 1 {
			return l, fmt.Errorf("workload.trace.%s_column: %q is not a position from 1; give all columns by position or all by header", role(r), name)
		}
		l.columns[r], needed = position-1, max(needed, position)
	}
	for _, l.separator = range separators(opt.Separator) {
		l.width = firstRowWidth(lines, l.separator)
		if l.width < needed || opt.Separator == "" && l.separator != "" && (l.width == 1 || l.separator == " " && needed == 1) {
			continue
		}
		if first, _ := split(nil, lines[0].text, l.separator); slices.Contains(contentRole.matches(first, ""), l.columns[contentRole]) && headerScore(first, [dateRole]string{}) > 0 {
			l.header, l.start = first, 1
		}
		return l, nil
	}
	return l, lineError{lines[0].number, fmt.Errorf("the first row has no column %d; set workload.trace.separator, or workload.trace.skip if it is a title", needed)}
}
