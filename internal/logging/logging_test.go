package logging

import (
	"strings"
	"testing"

	"github.com/sirupsen/logrus"
)

func TestDistinctPassesEachMessageOnceUpToItsLimit(t *testing.T) {
	var passed []string
	log := Distinct(To(func(_ logrus.Level, message string, _ logrus.Fields) { passed = append(passed, message) }), 2)
	for _, message := range []string{"a", "a", "b", "a", "c"} {
		log.Info(message)
	}
	log.Debug("a")
	if got := strings.Join(passed, " "); got != "a b a" {
		t.Errorf("passed on %q", got)
	}
}
