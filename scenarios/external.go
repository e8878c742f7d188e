package scenarios

import "testbed/scenarios/runtimes"

const externalScheme = "external"

// SchemeCommand returns the program that makes the scheme's decisions, or "" if there is none.
func (s *Scenario) SchemeCommand() string {
	if s.Scheme.Name != externalScheme {
		return ""
	}
	return s.Scheme.Params["command"]
}

// UntypedCommand returns the key of a part of the scheme's command that no flag
// gave, and that the user may therefore not have seen. It is "" if there is none.
func (s *Scenario) UntypedCommand() (key string) {
	for _, param := range []string{"command", "args"} {
		key = "scheme." + param
		if s.SchemeCommand() == "" || s.Scheme.Params[param] == "" {
			continue
		}
		byScheme := "schemes." + externalScheme + "." + param
		if s.Schemes[externalScheme][param] == s.Scheme.Params[param] && s.layer(byScheme) > s.layer(key) {
			key = byScheme
		}
		if s.layer(key) <= fileLayer {
			return key
		}
	}
	return ""
}

func (s *Scenario) checkExternal() error {
	if s.SchemeCommand() != "" && runtimes.Of(s.Runtime).Distributed {
		return s.errorf("scheme", "an external scheme runs on one host; use --runtime virtual, netns or docker")
	}
	return nil
}
