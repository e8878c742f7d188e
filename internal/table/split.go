package table

import (
	"errors"
	"strings"
)

// Separator is the byte that parts cells.
type Separator byte

// Two separators stand for more than their byte.
const (
	Blanks Separator = ' '  // any run of spaces and tabs
	None   Separator = '\n' // a line is one cell
)

// maxCells keeps a line of nothing but separators from taking 16 times its size.
const maxCells = 10_000

var (
	errOpenQuote  = errors.New(`a quote is opened and never closed; write a quote inside a quoted cell as ""`)
	errAfterQuote = errors.New(`text follows a closing quote; write a quote inside a quoted cell as ""`)
	errManyCells  = errors.New("the row has more than the limit of 10,000 cells; check that it is the right file")
)

// Split appends a line's trimmed cells to cells. Double quotes keep a cell
// whole, and among Blanks so do brackets, as in (0, 1). encoding/csv knows no
// runs of blanks, and reads on without bound after a stray quote.
func (s Separator) Split(cells []string, text string) ([]string, error) {
	if s == Blanks {
		text = strings.TrimSpace(text)
	}
	for range maxCells {
		for text != "" && (text[0] == ' ' || text[0] == '\t' && s != '\t') {
			text = text[1:]
		}
		var cell string
		quoted := text != "" && text[0] == '"'
		if quoted {
			var closed bool
			cell, text, closed = unquote(text)
			if !closed {
				return cells, errOpenQuote
			}
		}
		end := s.cellEnd(text)
		if plain := strings.TrimSpace(text[:end]); !quoted {
			cell = plain
		} else if plain != "" {
			return cells, errAfterQuote
		}
		cells = append(cells, cell)
		if end == len(text) {
			return cells, nil
		}
		text = text[end+1:]
	}
	return cells, errManyCells
}

func (s Separator) cellEnd(text string) int {
	if s != Blanks {
		if end := strings.IndexByte(text, byte(s)); end >= 0 {
			return end
		}
		return len(text)
	}
	end := 0
	if text != "" && (text[0] == '(' || text[0] == '[') {
		end = max(0, strings.IndexAny(text, ")]"))
	}
	for end < len(text) && text[end] != ' ' && text[end] != '\t' {
		end++
	}
	return end
}

func unquote(text string) (cell, rest string, closed bool) {
	for i := 1; i < len(text); i++ {
		if text[i] != '"' {
			continue
		}
		if i+1 == len(text) || text[i+1] != '"' {
			return strings.TrimSpace(strings.ReplaceAll(text[1:i], `""`, `"`)), text[i+1:], true
		}
		i++
	}
	return "", "", false
}

// Filled returns cells without the empty ones at their end.
func Filled(cells []string) []string {
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}
