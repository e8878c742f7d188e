package textfile

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"testbed/internal/input"
)

func zipped(data []byte) []byte {
	var out bytes.Buffer
	w := gzip.NewWriter(&out)
	_, _ = w.Write(data)
	w.Close()
	return out.Bytes()
}

func save(t *testing.T, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file.txt")
	if err := os.WriteFile(path, data, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestEveryWayOfSavingGivesTheSameText(t *testing.T) {
	// The first accent comes late, and the text spans several buffers.
	want := strings.Repeat("plain,row\n", 1000) + strings.Repeat("Zürich – 5 €\n\n", 1000) + "é"
	for name, saved := range map[string]encoding.Encoding{
		"UTF-8": unicode.UTF8, "UTF-8 BOM": unicode.UTF8BOM, "Windows-1252": charmap.Windows1252,
		"UTF-16LE BOM": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE BOM": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
		"UTF-16LE":     unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM),
		"UTF-16BE":     unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"UTF-32LE BOM": utf32.UTF32(utf32.LittleEndian, utf32.UseBOM),
	} {
		for _, end := range []string{"\n", "\r\n", "\r"} {
			data, err := saved.NewEncoder().Bytes([]byte(strings.ReplaceAll(want, "\n", end)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := Read(save(t, data), int64(len(want))); err != nil || string(got) != want {
				t.Errorf("Read of %s with %q: %d bytes, %v", name, end, len(got), err)
			}
			stream, err := Open(save(t, zipped(data)))
			if err != nil {
				t.Fatal(err)
			}
			if got, err := io.ReadAll(stream); err != nil || string(got) != want {
				t.Errorf("Open of gzipped %s with %q: %d bytes, %v", name, end, len(got), err)
			}
			stream.Close()
		}
	}
}

func TestRefusals(t *testing.T) {
	long := zipped(bytes.Repeat([]byte("a"), 4<<20))
	for want, path := range map[string]string{
		"limit of 1 MiB":  save(t, long),
		"cut short":       save(t, long[:100]),
		"again and again": save(t, zipped(zipped(zipped([]byte("a"))))),
		"as CSV":          save(t, []byte("PK\x03\x04rest")),
		"file.txt: ":      filepath.Join(t.TempDir(), "file.txt"),
	} {
		if _, err := Read(path, 1<<20); !input.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want bad input with %q", err, want)
		}
	}
	if _, err := Open(filepath.Join(t.TempDir(), "absent")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file gave %v", err)
	}
	if _, err := Open(t.TempDir()); !input.IsBad(err) {
		t.Errorf("a folder gave %v", err)
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{"a\r\nb\r", "\xef\xbb\xbfé", "\xff\xfea\x00", "\x00a\x00b", "\xe9\x81", string(zipped([]byte("a")))} {
		f.Add([]byte(seed))
	}
	f.Fuzz(func(t *testing.T, data []byte) {
		text, err := ReadFrom(bytes.NewReader(data), "fuzz", 1<<16)
		if err != nil && !input.IsBad(err) || !utf8.Valid(text) || bytes.ContainsRune(text, '\r') {
			t.Fatalf("got %q, %v", text, err)
		}
		slowly, _ := ReadFrom(iotest.OneByteReader(bytes.NewReader(data)), "fuzz", 1<<16)
		if !bytes.Equal(text, slowly) {
			t.Fatalf("got %q at once, %q byte by byte", text, slowly)
		}
	})
}
