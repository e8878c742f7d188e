// Package table reads rows of cells as spreadsheets, scripts and people write
// them. It finds the separator and the header, passes over titles, comments and
// blank rows, undoes quoting and keeps line numbers. What the columns mean is
// left to its users. It streams, so a table may have any length.
package table

import (
	"bufio"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

const (
	maxCellLines = 50  // lines that one quoted cell may span
	maxComments  = 100 // kept of those above the first row
)

// Options says what a kind of table looks like. The zero value reads one with no header and no comments.
type Options struct {
	Separator Separator // 0 has it worked out
	Marks     []string  // that start a line of comment, such as "#"

	// Header scores a line's cells as the header: 0 if they are none, and more
	// the more of them it knows. It is tried on the first 50 lines with each separator.
	Header func(cells []string) int

	// Trim, if not nil, takes off a line what is no part of its cells, such as a comment at its end.
	Trim func(text string) string

	// Cut, if not nil, cuts a line into cells in place of a separator, as a server's log needs. It may reuse the slice.
	Cut func(text string) ([]string, error)
}

// Row is a line with its cells. The last ones may be empty.
type Row struct {
	Line
	Cells []string
}

// Reader streams the rows below the header.
type Reader struct {
	Separator Separator
	Header    Row    // has no cells if none was found. A W3C log may declare another as it goes
	Titles    []Line // above the header
	Comments  []Line // above the first row, without their marks

	// MarkedRows may be set where a first cell can start with a comment's mark,
	// as #tag does. Such a line is then a row if it is as wide as the header.
	MarkedRows bool

	Skipped int // comments and repeated headers below the header, so far

	opt   Options
	lines *Lines
	cells []string // reused for every row
}

// New works out a table's layout from the lines read ahead. It takes none of
// them until Next is called, so they can still be read in another way.
func New(lines *Lines, opt Options) *Reader {
	own := *lines
	r := &Reader{Separator: opt.Separator, opt: opt, lines: &own}
	top := r.findLayout(own.ahead)
	for i, line := range own.ahead {
		text, marked := r.cutMark(line.Text)
		if len(r.Comments) == maxComments || i >= top && !marked && !Blank(text) {
			break
		}
		if marked {
			r.Comments = append(r.Comments, Line{line.Number, text})
		}
	}
	own.ahead = own.ahead[top:]
	return r
}

// Sample returns the sound rows among the lines read ahead, without taking them.
func (r *Reader) Sample() (rows []Row) {
	trial := *r
	trial.lines, trial.cells = &Lines{ahead: r.lines.ahead, text: bufio.NewScanner(strings.NewReader(""))}, nil
	for len(trial.lines.ahead) > 0 && slices.Equal(trial.Header.Cells, r.Header.Cells) {
		if row, err := trial.Next(); err == nil {
			rows = append(rows, Row{row.Line, slices.Clone(row.Cells)})
		}
	}
	return rows
}

// Next returns the next row, or io.EOF after the last. The slice of its cells
// is reused by the next call. A row that cannot be cut into cells comes with an
// Error, and reading may go on; with any other error, its Number is 0.
func (r *Reader) Next() (Row, error) {
	for {
		line, err := r.lines.Next()
		if err != nil {
			return Row{}, err
		}
		if Blank(line.Text) {
			continue
		}
		if r.opt.Cut != nil {
			r.cells, err = r.opt.Cut(strings.TrimSpace(line.Text))
		} else {
			r.cells, err = r.Separator.Split(r.cells[:0], r.trim(line.Text))
		}
		if _, marked := r.cutMark(line.Text); marked {
			err = r.sheetError()
			if err == nil && r.skipComment(line) {
				continue
			}
		}
		if err != nil {
			err = r.joinQuoted(line.Text, err)
		}
		if err != nil {
			return Row{Line: line}, Error{line.Number, err}
		}
		if len(r.cells) < 2 || !slices.Equal(r.cells, r.Header.Cells) {
			return Row{line, r.cells}, nil
		}
		r.Skipped++ // as where files were joined
	}
}

// joinQuoted takes more lines while the fault is a quoted cell that is still open.
func (r *Reader) joinQuoted(text string, fault error) error {
	most := maxCellLines
	if r.Separator == Blanks || r.Separator == None {
		most = 1 // only a spreadsheet breaks lines in a cell, and a log must not lose lines to a stray quote
	}
	for spanned := 1; errors.Is(fault, errOpenQuote) && spanned < most; spanned++ {
		more, err := r.lines.Next()
		if err != nil {
			break
		}
		text += "\n" + more.Text
		r.cells, fault = r.Separator.Split(r.cells[:0], r.trim(text))
	}
	return fault
}

// failedFormula is what a spreadsheet writes for a formula that failed. It starts like a comment.
var failedFormula = regexp.MustCompile(`^#(DIV/0!|N/A|NAME\?|NULL!|NUM!|REF!|VALUE!)$`)

func (r *Reader) sheetError() error {
	if len(r.cells) == 0 || !failedFormula.MatchString(r.cells[0]) {
		return nil
	}
	return fmt.Errorf("the row starts with a spreadsheet's error, %q; mend the cell, or remove the row", r.cells[0])
}

// skipComment deals with a line that starts with a mark, and is false if that is a row nonetheless.
func (r *Reader) skipComment(line Line) bool {
	switch {
	case fieldsMark.MatchString(line.Text) && r.Header.Cells != nil:
		r.Header = Row{line, r.headerCells(line.Text, r.Separator)}
	case r.MarkedRows && len(r.cells) == len(r.Header.Cells) && !strings.HasPrefix(line.Text[1:], " ") &&
		!slices.Equal(r.headerCells(line.Text, r.Separator), r.Header.Cells):
		return false
	}
	r.Skipped++
	return true
}

// cutMark returns the text of a comment, or else the line as it is.
func (r *Reader) cutMark(text string) (_ string, marked bool) {
	for _, mark := range r.opt.Marks {
		if strings.HasPrefix(strings.TrimSpace(text), mark) {
			return strings.TrimLeft(text, mark+" \t"), true
		}
	}
	return text, false
}

func (r *Reader) trim(text string) string {
	if r.opt.Trim == nil {
		return text
	}
	return r.opt.Trim(text)
}
