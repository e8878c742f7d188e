// Package textfile reads the text files that users supply, however they were
// saved: compressed or not, as UTF-8, UTF-16, UTF-32 or Windows-1252, with any
// line ends. It hands back UTF-8 with \n line ends and no byte-order mark.
// Its errors name the file and count as bad input.
package textfile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"golang.org/x/text/transform"

	"testbed/internal/input"
)

// Read returns a whole file. It refuses one whose text, once unpacked, is
// longer than limit bytes, without reading the rest.
func Read(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, describe(path, err)
	}
	defer file.Close()
	return ReadFrom(file, path, limit)
}

// ReadFrom is Read for bytes that come from elsewhere. Errors start with name.
func ReadFrom(source io.Reader, name string, limit int64) ([]byte, error) {
	decoded, err := decode(source)
	if err != nil {
		return nil, describe(name, err)
	}
	text, err := io.ReadAll(io.LimitReader(decoded, max(limit, limit+1)))
	if err != nil {
		return nil, describe(name, err)
	}
	if int64(len(text)) > limit {
		return nil, input.Errorf("%s: holds more than the limit of %s of text; check that it is the right file", name, size(limit))
	}
	return text, nil
}

// Open streams a file of any length.
func Open(path string) (io.ReadCloser, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, describe(path, err)
	}
	decoded, err := decode(file)
	if err != nil {
		file.Close()
		return nil, describe(path, err)
	}
	return &stream{file, decoded}, nil
}

type stream struct {
	file    *os.File
	decoded io.Reader
}

func (s *stream) Read(p []byte) (int, error) {
	n, err := s.decoded.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		err = describe(s.file.Name(), err)
	}
	return n, err
}

func (s *stream) Close() error { return s.file.Close() }

// sniffLength is how many leading bytes decide compression and encoding.
const sniffLength = 1024

func decode(source io.Reader) (io.Reader, error) {
	// Two layers occur when a server compresses a file that already is.
	const mostLayers = 2
	for layers := 0; layers <= mostLayers; layers++ {
		buffered := bufio.NewReaderSize(source, 64<<10)
		head, err := buffered.Peek(sniffLength)
		if err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		switch {
		case bytes.HasPrefix(head, []byte("\x1f\x8b")):
			if source, err = gzip.NewReader(buffered); err != nil {
				return nil, err
			}
		case len(head) > 10 && string(head[:3]) == "BZh" && string(head[4:10]) == "1AY&SY":
			source = bzip2.NewReader(buffered)
		default:
			return decodeText(buffered, head)
		}
	}
	return nil, errors.New("is compressed again and again; unpack it first")
}

func decodeText(source io.Reader, head []byte) (io.Reader, error) {
	if kind := binaryKind(head); kind != "" {
		return nil, errors.New("is not text but " + kind)
	}
	if wide := wideEncoding(head); wide != nil {
		source = transform.NewReader(source, wide.NewDecoder())
	}
	return transform.NewReader(source, &normalizer{}), nil
}

// binaryKind names the files that people mistake for text, with the remedy.
func binaryKind(head []byte) string {
	for _, kind := range []struct {
		offset      int
		magic, text string
	}{
		{0, "PK\x03\x04", "a zip archive or a workbook; unpack it, or save the sheet as CSV"},
		{0, "\xd0\xcf\x11\xe0", "an Office document; save the sheet as CSV"},
		{0, "\xfd7zXZ\x00", "an xz archive; unpack it first"},
		{0, "\x28\xb5\x2f\xfd", "a Zstandard archive; unpack it first"},
		{257, "ustar\x00", "a tar archive; unpack it and name one file"},
		{257, "ustar  \x00", "a tar archive; unpack it and name one file"},
		{0, "%PDF-", "a PDF document; check that it is the right file"},
		{0, "\x89PNG", "a picture; check that it is the right file"},
		{0, "\xff\xd8\xff", "a picture; check that it is the right file"},
		{0, "\x7fELF", "a program; check that it is the right file"},
	} {
		if len(head) > kind.offset && bytes.HasPrefix(head[kind.offset:], []byte(kind.magic)) {
			return kind.text
		}
	}
	return ""
}

func describe(name string, err error) error {
	var pathError *fs.PathError
	switch {
	case errors.As(err, &pathError):
		return input.Errorf("%s: %w", name, pathError.Err)
	case errors.Is(err, io.ErrUnexpectedEOF):
		return input.Errorf("%s: is cut short; copy or download it again", name)
	}
	return input.Errorf("%s: %w", name, err)
}

func size(bytes int64) string {
	if bytes >= 1<<20 && bytes%(1<<20) == 0 {
		return fmt.Sprintf("%d MiB", bytes>>20)
	}
	return fmt.Sprintf("%d bytes", bytes)
}
