package cmd

import (
	"strings"
	"testing"
)

func TestTheManPageHasEveryCommandAndItsFlags(t *testing.T) {
	root := newRoot()
	var page strings.Builder
	if err := writeManPage(&page, root); err != nil {
		t.Fatal(err)
	}
	want := []string{"--set", "KEY=VALUE", "runs/<time>-<scenario>", ".SH EXIT STATUS"}
	for _, c := range root.Commands() {
		if c.IsAvailableCommand() {
			want = append(want, "\n.SH TESTBED "+strings.ToUpper(c.Name())+"\n")
		}
	}
	for _, part := range want {
		if !strings.Contains(page.String(), part) {
			t.Errorf("%q is missing", part)
		}
	}
}
