package table

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"strings"
)

const (
	// LongestLine is in bytes.
	LongestLine = 1 << 20

	aheadLines = 2000 // read ahead, to work out what the file is
	aheadBytes = 4 << 20
	bufferSize = 64 << 10
)

// Error is a fault in one line.
type Error struct {
	Line int
	Err  error
}

func (e Error) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

var errLongLine = errors.New("the line is longer than the limit of 1 MiB; check that it is the right file")

// Line is a line of text without its end. Text shares memory with the lines
// around it, so clone any part of it that is kept while a long file streams by.
type Line struct {
	Number int // from 1
	Text   string
}

// Lines streams the lines of a text, as package textfile decodes it.
type Lines struct {
	ahead   []Line
	text    *bufio.Scanner
	block   string // read, and not yet cut into lines
	scanned int
}

// NewLines reads the start of a text ahead, leaving out its first skip lines.
func NewLines(text io.Reader, skip int) (*Lines, error) {
	ls := &Lines{text: bufio.NewScanner(text)}
	ls.text.Buffer(make([]byte, bufferSize), LongestLine+1)
	ls.text.Split(wholeLines)
	for size := 0; len(ls.ahead) < aheadLines && size < aheadBytes; {
		line, err := ls.scan()
		if errors.Is(err, io.EOF) {
			break
		}
		if err != nil {
			return nil, err
		}
		if line.Number > skip && (len(ls.ahead) > 0 || !Blank(line.Text)) {
			ls.ahead = append(ls.ahead, line)
			size += len(line.Text)
		}
	}
	return ls, nil
}

// Ahead returns the lines that are read ahead and that Next has yet to return.
// At first they are up to 2,000, from the first that is not blank.
func (ls *Lines) Ahead() []Line { return ls.ahead }

// Next returns the next line, or io.EOF after the last.
func (ls *Lines) Next() (Line, error) {
	if len(ls.ahead) == 0 {
		return ls.scan()
	}
	line := ls.ahead[0]
	ls.ahead = ls.ahead[1:]
	return line, nil
}

func (ls *Lines) scan() (line Line, err error) {
	if ls.block == "" {
		found := ls.text.Scan()
		switch err := ls.text.Err(); {
		case errors.Is(err, bufio.ErrTooLong):
			return Line{}, Error{ls.scanned + 1, errLongLine}
		case err != nil || !found: // after a failed read, the last line may be cut off
			return Line{}, cmp.Or(err, io.EOF)
		}
		ls.block = ls.text.Text()
	}
	ls.scanned++
	line.Number = ls.scanned
	line.Text, ls.block, _ = strings.Cut(ls.block, "\n")
	return line, nil
}

// wholeLines takes all the lines that have been read, which spares an allocation for each.
func wholeLines(data []byte, atEOF bool) (int, []byte, error) {
	if end := bytes.LastIndexByte(data, '\n'); end >= 0 {
		return end + 1, data[:end+1], nil
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// Blank is also true of a spreadsheet's empty row, and of a DOS end-of-file mark.
func Blank(text string) bool {
	return strings.TrimLeft(text, " \t,;|\"\u00a0\x1a") == ""
}
