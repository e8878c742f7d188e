// Package textfile reads the text files that users supply: compressed or not,
// as UTF-8 or what a byte-order mark says, with any line ends. It hands back
// text with \n line ends and no byte-order mark. Its errors count as bad input.
package textfile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/gabriel-vasile/mimetype"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/transform"

	"testbed/internal/input"
)

// Read returns a whole file of UTF-8. It refuses one whose text, once unpacked,
// is longer than limit bytes, without reading the rest.
func Read(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, Describe(path, err)
	}
	defer file.Close()
	return ReadFrom(file, path, limit)
}

// ReadFrom is Read for bytes that come from elsewhere. Errors start with name.
func ReadFrom(source io.Reader, name string, limit int64) ([]byte, error) {
	decoded, err := newUTF8Reader(source, name)
	if err != nil {
		return nil, err
	}
	text, err := io.ReadAll(io.LimitReader(decoded, max(limit, limit+1)))
	if err != nil {
		return nil, err
	}
	if int64(len(text)) > limit {
		return nil, input.Errorf("%s: holds more than the limit of %g MiB of text; check that it is the right file",
			name, float64(limit)/(1<<20))
	}
	return text, nil
}

// Open streams a file of UTF-8, of any length. The errors of reading name it.
func Open(path string) (io.ReadCloser, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, Describe(path, err)
	}
	decoded, err := newUTF8Reader(file, path)
	if err != nil {
		file.Close()
		return nil, err
	}
	return struct {
		io.Reader
		io.Closer
	}{decoded, file}, nil
}

// utf8Reader fails at the first byte that is not UTF-8, and names its line.
type utf8Reader struct {
	text  io.Reader
	name  string
	lines int // that have ended so far
}

func newUTF8Reader(source io.Reader, name string) (*utf8Reader, error) {
	unpacked, err := Unpack(source)
	if err != nil {
		return nil, Describe(name, err)
	}
	text, err := Decode(unpacked)
	if err != nil {
		return nil, Describe(name, err)
	}
	return &utf8Reader{text: transform.NewReader(text, encoding.UTF8Validator), name: name}, nil
}

func (r *utf8Reader) Read(p []byte) (int, error) {
	n, err := r.text.Read(p)
	r.lines += bytes.Count(p[:n], []byte("\n"))
	switch {
	case errors.Is(err, encoding.ErrInvalidUTF8):
		err = input.Errorf("%s:%d: the line is not UTF-8; save the file as UTF-8", r.name, r.lines+1)
	case err != nil && !errors.Is(err, io.EOF):
		err = Describe(r.name, err)
	}
	return n, err
}

// Decode reads as text the bytes that Unpack returns. Unless a byte-order mark
// says UTF-16 it passes them on unchecked, which suits names that are only compared.
func Decode(unpacked *bufio.Reader) (io.Reader, error) {
	head, err := peek(unpacked, sniffLength)
	if err != nil {
		return nil, err
	}
	decoder := unicode.BOMOverride(transform.Nop)
	decoded, _, _ := transform.Bytes(decoder, head) // it replaces what it cannot read
	if kind := mimetype.Detect(head); isBinary(decoded) || kind.Is("application/zip") || kind.Is("application/pdf") {
		return nil, fmt.Errorf("is binary data (%s), or text in another encoding; unpack an archive, "+
			"save a sheet as CSV, and if it is text, save it as UTF-8", cmp.Or(kind.Extension(), "of no known format"))
	}
	return &lineEnds{text: transform.NewReader(unpacked, decoder)}, nil
}

// lineEnds turns CRLF and CR into LF.
type lineEnds struct {
	text    io.Reader
	afterCR bool
}

func (r *lineEnds) Read(p []byte) (int, error) {
	n, err := r.text.Read(p)
	if !r.afterCR && bytes.IndexByte(p[:n], '\r') < 0 {
		return n, err
	}
	kept := p[:0]
	for _, b := range p[:n] {
		if b == '\r' {
			kept = append(kept, '\n')
		} else if b != '\n' || !r.afterCR {
			kept = append(kept, b)
		}
		r.afterCR = b == '\r'
	}
	return len(kept), err
}

// isBinary allows a few control bytes, which some programs leave in text.
func isBinary(head []byte) bool {
	controls := 0
	for _, b := range bytes.TrimRight(head, "\x00\x1a") {
		if b < '\t' || b > '\r' && b < ' ' && b != '\x1b' {
			controls++
		}
	}
	return controls > max(3, len(head)/20)
}

// Describe words an error met in reading a file, and marks it as bad input.
func Describe(name string, err error) error {
	var pathError *fs.PathError
	switch {
	case errors.As(err, &pathError):
		return input.Errorf("%s: %w", name, pathError.Err)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return input.Errorf("%s: %w", name, errCutShort)
	}
	return input.Errorf("%s: %w", name, err)
}
