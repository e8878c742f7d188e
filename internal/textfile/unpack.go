package textfile

import (
	"bufio"
	"bytes"
	"compress/bzip2"
	"errors"
	"io"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
)

const (
	// sniffLength is how many leading bytes tell a file's compression, and whether it is text.
	sniffLength = 1024
	bufferSize  = 64 << 10
	// maxWindow allows zstd --long=31, the most that the zstd program writes.
	maxWindow = 2 << 30
)

var errCutShort = errors.New("is cut short; copy or download it again")

// Unpack returns the bytes inside any gzip, bzip2, zstd or xz compression.
func Unpack(source io.Reader) (*bufio.Reader, error) {
	// Two layers occur when a server compresses a file that already is.
	const maxLayers = 2
	for layers := 0; layers <= maxLayers; layers++ {
		buffered := bufio.NewReaderSize(&stickyReader{source: source}, bufferSize)
		head, err := peek(buffered, sniffLength)
		if err != nil {
			return nil, err
		}
		switch {
		case bytes.HasPrefix(head, []byte("\x1f\x8b\x08")):
			source, err = gzip.NewReader(buffered)
		case len(head) > 10 && string(head[:3]) == "BZh" && string(head[4:10]) == "1AY&SY":
			source = bzip2.NewReader(buffered)
		case isZstd(head):
			// With no concurrency the decoder starts no goroutine, so it needs no closing.
			source, err = zstd.NewReader(buffered, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(maxWindow))
		case bytes.HasPrefix(head, []byte("\xfd7zXZ\x00")):
			source, err = xz.NewReader(&xzEndCheck{source: buffered})
		default:
			return buffered, nil
		}
		if err != nil {
			return nil, err
		}
	}
	return nil, errors.New("is compressed again and again; unpack it first")
}

// isZstd also knows the skippable frame that pzstd starts a file with.
func isZstd(head []byte) bool {
	return bytes.HasPrefix(head, []byte("\x28\xb5\x2f\xfd")) ||
		bytes.HasPrefix(head, []byte("\x50\x2a\x4d\x18\x04\x00\x00\x00"))
}

// xzEndCheck fails unless the file ends in xz's footer. The decoder takes a
// file that is cut between two blocks for a whole one.
type xzEndCheck struct {
	source io.Reader
	last   [2]byte // before any padding
}

func (c *xzEndCheck) Read(p []byte) (int, error) {
	n, err := c.source.Read(p)
	read := bytes.TrimRight(p[:n], "\x00")
	for _, b := range read[max(0, len(read)-2):] {
		c.last = [2]byte{c.last[1], b}
	}
	if errors.Is(err, io.EOF) && string(c.last[:]) != "YZ" {
		err = errCutShort
	}
	return n, err
}

// peek returns up to n bytes. The end of the file is no error.
func peek(r *bufio.Reader, n int) ([]byte, error) {
	head, err := r.Peek(n)
	if errors.Is(err, io.EOF) {
		err = nil
	}
	return head, err
}

// stickyReader repeats its first error, which bufio's Peek would report only once.
type stickyReader struct {
	source io.Reader
	err    error
}

func (s *stickyReader) Read(p []byte) (n int, err error) {
	if s.err == nil {
		n, s.err = s.source.Read(p)
	}
	return n, s.err
}
