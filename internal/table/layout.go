package table

import (
	"regexp"
	"slices"
	"strings"
)

// headerLines is how far down the header may stand.
const headerLines = 50

var (
	separatorHint = regexp.MustCompile(`(?i)^"?sep=([\t -~])"?$`) // Excel's
	fieldsMark    = regexp.MustCompile(`^#[Ff]ields:?\s`)         // W3C's extended log format
	bracketedUnit = regexp.MustCompile(`^[(\[][\pL%/]+[)\]]$`)
	enclosedText  = regexp.MustCompile(`"[^"]*"|\([^()]*\)`)
	// In "a b 1,5" the comma marks decimals, and blanks part the cells.
	decimalsAmongBlanks = regexp.MustCompile(`^[^\s,]+ +[^\s,]+( +\d+(,\d+)? ?[\pL%/]*)+$`)
)

// findLayout sets the separator and the header, and returns how many of the lines stand above the rows.
func (r *Reader) findLayout(lines []Line) (top int) {
	if len(lines) > 0 {
		if hint := separatorHint.FindStringSubmatch(lines[0].Text); hint != nil {
			r.Separator, top = Separator(hint[1][0]), 1
		}
	}
	at := r.findHeader(lines[top:])
	if at < 0 {
		if r.Separator == 0 {
			r.Separator = r.commonSeparator(lines)
		}
		return top
	}
	for _, line := range lines[top : top+at] {
		if _, marked := r.cutMark(line.Text); !marked && !Blank(line.Text) {
			r.Titles = append(r.Titles, line)
		}
	}
	return top + at + 1
}

// findHeader picks the line and the separator that score best, and returns the
// line's index or -1. A line as wide as the rows wins a tie, which tells a header from a title.
func (r *Reader) findHeader(lines []Line) int {
	if r.opt.Header == nil {
		return -1
	}
	separators := []Separator{r.Separator}
	if r.Separator == 0 {
		separators = []Separator{'\t', ';', ',', '|', Blanks, None}
	}
	at, best := -1, 0
	for i, line := range lines[:min(len(lines), headerLines)] {
		_, marked := r.cutMark(line.Text)
		for _, separator := range separators {
			cells := r.headerCells(line.Text, separator)
			if cells == nil || len(cells) == 1 && separator != None && len(separators) > 1 {
				continue
			}
			score := 2 * r.opt.Header(cells)
			switch {
			case score <= 0:
			case r.fitsRows(cells, lines[i+1:], separator):
				score++
			case separator == Blanks && fieldsMark.MatchString(line.Text):
			case marked || separator == Blanks: // any prose splits at blanks
				score = 0
			}
			if score > best {
				at, best = i, score
				r.Separator, r.Header = separator, Row{line, cells}
			}
		}
	}
	return at
}

// headerCells cuts a line as a header, which may be written as a comment. It returns nil if it cannot be cut.
func (r *Reader) headerCells(text string, separator Separator) []string {
	if mark := fieldsMark.FindString(text); mark != "" {
		return strings.Fields(text[len(mark):]) // whatever parts the rows: CloudFront's have tabs
	}
	text, _ = r.cutMark(text)
	cells, err := separator.Split(nil, r.trim(text))
	if err != nil {
		return nil
	}
	for i := len(cells) - 1; i > 0 && separator == Blanks; i-- {
		if bracketedUnit.MatchString(cells[i]) { // as in "delay (ms)"
			cells = slices.Replace(cells, i-1, i+1, cells[i-1]+" "+cells[i])
		}
	}
	return cells
}

// fitsRows reports whether one of the first rows is as wide as a header, since the very first may be at fault.
func (r *Reader) fitsRows(header []string, below []Line, separator Separator) bool {
	const enough = 5
	rows := r.rowTexts(below, enough)
	return slices.ContainsFunc(rows, func(text string) bool {
		cells, _ := separator.Split(nil, text)
		return len(Filled(cells)) <= len(header) && len(cells) >= len(Filled(header))
	})
}

// commonSeparator goes by the last rows read ahead, since the first may be titles.
func (r *Reader) commonSeparator(lines []Line) Separator {
	const enough = 50
	rows := r.rowTexts(lines, len(lines))
	rows = rows[max(0, len(rows)-enough):]
	for i, text := range rows {
		rows[i] = strings.TrimSpace(enclosedText.ReplaceAllString(text, "q"))
	}
	for _, separator := range "\t;|," {
		parted := 0
		for _, text := range rows {
			if strings.ContainsRune(text, separator) && (separator != ',' || !decimalsAmongBlanks.MatchString(text)) {
				parted++
			}
		}
		if parted > 0 && 2*parted >= len(rows) {
			return Separator(separator)
		}
	}
	return Blanks
}

// rowTexts returns up to limit of the lines that are neither blank nor comments.
func (r *Reader) rowTexts(lines []Line, limit int) (texts []string) {
	for _, line := range lines {
		if len(texts) == limit {
			break
		}
		if _, marked := r.cutMark(line.Text); !marked && !Blank(line.Text) {
			texts = append(texts, r.trim(line.Text))
		}
	}
	return texts
}
