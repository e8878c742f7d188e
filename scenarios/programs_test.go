package scenarios

import (
	"strings"
	"testing"
)

func TestWhatOtherProgramsCannotDoIsRefused(t *testing.T) {
	const application = "applications=[{name: a, at: 0, command: x}]"
	for sets, says := range map[string]string{
		"forwarder=ndnd; scheme=lcd":     "--scheme lce",
		"forwarder=nfd; runtime=virtual": "runs no other programs",
		"forwarder=nfd; time_scale=2":    "cannot be slowed",

		"forwarder=nfd; fast_forward=true":                                          "only real time",
		"forwarder=nfd; cache.bytes=1MB":                                            "counts its cache in packets",
		"forwarder=nfd; catalog.lifetime=1s":                                        "expired chunks",
		"forwarder=nfd; catalog.chunk_size=9000":                                    "up to 8000",
		"forwarder.routing=dv":                                                      "needs its forwarder",
		"forwarder={name: nfd, routing: dv}":                                        "runs on ndnd",
		"forwarder={name: ndnd, routing: dv}; failure_detection=1s":                 "2s or more",
		application + "; runtime=swarm":                                             "runs no other programs",
		`applications=[{name: a, at: 0, command: "x\0y"}]`:                          "NUL",
		"applications=[{name: ../a, at: 0, command: x}]":                            "cannot name a file",
		"applications=[{name: a, at: 0, command: ' '}]":                             "is empty",
		"applications=[{name: a, at: 0, command: x}, {name: A, at: 1, command: x}]": "is taken",
	} {
		_, err := Load("abilene", Options{Sets: strings.Split("scheme=lce; "+sets, "; ")})
		if err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("%s gives %v, want %q", sets, err, says)
		}
	}
	for _, set := range []string{"forwarder=ndnd", application} {
		s, err := Load("abilene", Options{Sets: []string{"scheme=lce", set}})
		if err != nil || !s.HasRealTimePrograms() || !s.SettlesAutomatically() {
			t.Fatalf("%s gives %+v, %v", set, s, err)
		}
		checkRoundTrips(t, s)
	}
}
