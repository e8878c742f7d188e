package results_test

import (
	"os/exec"
	"strings"
	"testing"

	"testbed/internal/testenv"
	"testbed/results"
	"testbed/results/internal/madeup"
)

func TestCommandSurvivesAShell(t *testing.T) {
	_, err := exec.LookPath("sh")
	testenv.Need(t, "sh", err)
	words := append(madeup.AwkwardLabels(), "", "a b", "$HOME", "`x`", "~", "*", "k={a,b}", "plain/a.yaml", "a;b", `\`,
		"#")
	got, err := exec.Command("sh", "-c", results.Command(append([]string{"printf", "%s|"}, words...)...)).Output()
	if want := strings.Join(words, "|") + "|"; err != nil || string(got) != want {
		t.Errorf("got %q, %v; want %q", got, err, want)
	}
}
