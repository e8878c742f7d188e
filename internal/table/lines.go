package table

import (
	"bytes"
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
	blockSize  = 32 << 10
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
	ahead []Line

	text    io.Reader
	buffer  []byte
	block   string // read, and not yet cut into lines
	err     error  // of the last read; it counts once block is used up
	scanned int
}

// NewLines reads the start of a text ahead, leaving out its first skip lines.
func NewLines(text io.Reader, skip int) (*Lines, error) {
	ls := &Lines{text: text}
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

func (ls *Lines) scan() (Line, error) {
	text, rest, ended := strings.Cut(ls.block, "\n")
	if !ended && ls.err == nil {
		ls.fill()
		text, rest, ended = strings.Cut(ls.block, "\n")
	}
	switch {
	case len(text) > LongestLine:
		return Line{}, Error{ls.scanned + 1, errLongLine}
	case !ended && (text == "" || !errors.Is(ls.err, io.EOF)):
		return Line{}, ls.err
	}
	ls.block = rest
	ls.scanned++
	return Line{ls.scanned, text}, nil
}

// fill reads on to the end of a line. One string holds many lines, which spares an allocation for each.
func (ls *Lines) fill() {
	ls.buffer = append(ls.buffer[:0], ls.block...)
	for ended := false; !ended && ls.err == nil && len(ls.buffer) <= LongestLine; {
		start, n := len(ls.buffer), 0
		ls.buffer = append(ls.buffer, make([]byte, blockSize)...)
		n, ls.err = ls.text.Read(ls.buffer[start:])
		ls.buffer = ls.buffer[:start+n]
		ended = bytes.IndexByte(ls.buffer[start:], '\n') >= 0
	}
	ls.block = string(ls.buffer)
}

// Blank is also true of a spreadsheet's empty row, and of a DOS end-of-file mark.
func Blank(text string) bool {
	if text != "" && text[0] > ',' && text[0] < '|' && text[0] != ';' {
		return false // spares nearly every line the slower test
	}
	return strings.TrimLeft(text, " \t,;|\"\u00a0\x1a") == ""
}
