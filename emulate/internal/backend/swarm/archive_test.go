package swarm

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"testing"
)

// A host may be lost at any byte, and a run that came in part must not count.
func TestAnArchiveComesWholeOrFails(t *testing.T) {
	path := filepath.Join(t.TempDir(), "log")
	var sent bytes.Buffer
	if err := os.WriteFile(path, []byte("rows"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := sendArchive(&sent, outcome{Failure: "why"}, path); err != nil {
		t.Fatal(err)
	}
	for length := range sent.Len() + 1 {
		var file []byte
		got, err := receiveArchive[outcome](bytes.NewReader(sent.Bytes()[:length]), func(r io.Reader) (err error) {
			file, err = io.ReadAll(r)
			return err
		})
		whole := length == sent.Len()
		if whole != (err == nil) || whole && (got.Failure != "why" || string(file) != "rows") {
			t.Fatalf("%d of %d bytes gave %+v, %q, %v", length, sent.Len(), got, file, err)
		}
	}
}
