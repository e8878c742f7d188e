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

	"github.com/klauspost/compress/zstd"
	"github.com/ulikunitz/xz"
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
		"UTF-8": unicode.UTF8, "UTF-8 BOM": unicode.UTF8BOM,
		"UTF-16LE BOM": unicode.UTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16BE BOM": unicode.UTF16(unicode.BigEndian, unicode.UseBOM),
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

func TestCompressions(t *testing.T) {
	want := strings.Repeat("a row,1\n", 20_000)
	for name, pack := range map[string]func(io.Writer) (io.WriteCloser, error){
		"zstd": func(w io.Writer) (io.WriteCloser, error) { return zstd.NewWriter(w) },
		"xz":   func(w io.Writer) (io.WriteCloser, error) { return xz.NewWriter(w) },
	} {
		var packed bytes.Buffer
		w, err := pack(&packed)
		if err != nil {
			t.Fatal(err)
		}
		_, err = io.WriteString(w, want)
		if err := errors.Join(err, w.Close()); err != nil {
			t.Fatal(err)
		}
		twice := bytes.Repeat(packed.Bytes(), 2)
		if got, err := Read(save(t, twice), 1<<20); err != nil || string(got) != want+want {
			t.Errorf("two %s files joined: %d bytes, %v", name, len(got), err)
		}
		for length := 6; length < packed.Len(); length += 6 {
			if got, err := ReadFrom(bytes.NewReader(twice[:length]), name, 1<<20); !input.IsBad(err) {
				t.Errorf("%s cut after %d of %d bytes: %d bytes, %v", name, length, packed.Len(), len(got), err)
			}
		}
	}
}

func TestOtherEncodingsAreRefused(t *testing.T) {
	text := strings.Repeat("plain,row\r\n", 20_000) + "Malmö,Århus\n"
	for saved, want := range map[encoding.Encoding]string{
		charmap.Windows1252: "f:20001: the line is not UTF-8; save the file as UTF-8",
		unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM): "save it as UTF-8",
		utf32.UTF32(utf32.LittleEndian, utf32.UseBOM):          "save it as UTF-8",
	} {
		data, err := saved.NewEncoder().Bytes([]byte(text))
		if err != nil {
			t.Fatal(err)
		}
		_, err = ReadFrom(bytes.NewReader(data), "f", 1<<20)
		if !input.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%v: got %v, want %q", saved, err, want)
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
		"binary data":     save(t, []byte("\x01\x02\x03\x00\x00\x91\x05\x06name")),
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
	f.Add(zipped([]byte("a")))
	for _, seed := range []string{"a\r\nb\r", "\xef\xbb\xbfé", "\xff\xfea\x00", "\x00a\x00b", "\xe9\x81"} {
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
