package e2e

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/goccy/go-yaml"

	"testbed/internal/testenv"
)

// actionStep is a step of action.yml.
type actionStep struct {
	Name, Run string
	Env       map[string]string
}

// runStep runs a step as GitHub's runner does.
func (u *user) runStep(step actionStep, inputs map[string]string) outcome {
	runner := *u
	runner.program = "bash"
	command := runner.command("--noprofile", "--norc", "-eo", "pipefail", "-c", step.Run)
	for name, value := range step.Env {
		for input, given := range inputs {
			value = strings.ReplaceAll(value, "${{ inputs."+input+" }}", given)
		}
		command.Env = append(command.Env, name+"="+value)
	}
	return u.start(command)()
}

// The steps that only use another action are left out. The host plays Ubuntu 24.04, with a sudo that runs nothing.
func TestTheActionsSteps(t *testing.T) {
	var action struct{ Runs struct{ Steps []actionStep } }
	text, err := os.ReadFile(filepath.Join(testenv.Root(), "action.yml"))
	if err == nil {
		err = yaml.Unmarshal(text, &action)
	}
	if err != nil {
		t.Fatal(err)
	}
	u := newUser(t)
	for name, script := range map[string]string{"sysctl": "echo 1", "sudo": `{ echo "$@"; cat; } >sudo.log`} {
		if err := os.WriteFile(filepath.Join(u.dir, name), []byte("#!/bin/sh\n"+script), 0o755); err != nil {
			t.Fatal(err)
		}
	}
	u.env = append(u.env, "PATH="+u.dir+":"+os.Getenv("PATH"), "GITHUB_ACTION_PATH="+testenv.Root(),
		"RUNNER_TEMP="+u.dir, "GITHUB_OUTPUT=output", "GITHUB_PATH=path", "GITHUB_STEP_SUMMARY=job.md")
	inputs := map[string]string{
		"args": "up smoke --runtime virtual\n--set warmup=2s --set 'expect.scheme=!= $(touch ran) *'",
		"out":  "my results",
	}
	var last actionStep
	for _, step := range action.Runs.Steps {
		if step.Run == "" {
			continue
		}
		last = step
		if o := u.runStep(step, inputs); o.status != 0 {
			t.Fatalf("%s: %+v", step.Name, o)
		}
	}
	for file, want := range map[string]string{
		"output": "found=true", "job.md": "| met |", "my results/junit.xml": "scheme != $(touch ran) *",
		"sudo.log": `profile testbed-action "` + strings.TrimSpace(u.read("path")) + `/testbed" flags`,
	} {
		if got := u.read(file); !strings.Contains(got, want) {
			t.Errorf("%s lacks %q:\n%s", file, want, got)
		}
	}
	for _, wrong := range []string{" --scheme no-cache", " 'unclosed"} {
		if o := u.runStep(last, map[string]string{"args": inputs["args"] + wrong, "out": "out"}); o.status != 1 {
			t.Errorf("with%s: %+v", wrong, o)
		}
	}
}

func TestTheDebSwitchesItsProfileOnOnlyForAppArmor4(t *testing.T) {
	u := newUser(t)
	u.program, u.env = "sh", append(u.env, "DPKG_ROOT="+u.dir) // which also keeps the scripts from the kernel
	const profile = "etc/apparmor.d/testbed"
	linkedAfter := func(script, verb string) bool {
		u.run(filepath.Join(testenv.Root(), "packaging", script), verb)
		_, err := os.Readlink(filepath.Join(u.dir, profile))
		return err == nil
	}
	if err := os.MkdirAll(filepath.Join(u.dir, "etc/apparmor.d/abi"), 0o755); err != nil {
		t.Fatal(err)
	}
	if linkedAfter("postinst", "configure") {
		t.Error("an older AppArmor got the profile")
	}
	u.write("etc/apparmor.d/abi/4.0", "")
	if !linkedAfter("postinst", "configure") || !linkedAfter("prerm", "upgrade") ||
		!linkedAfter("postinst", "configure") || linkedAfter("prerm", "remove") {
		t.Error("the profile does not last from installation to removal")
	}
	u.write(profile, "mine")
	if linkedAfter("postinst", "configure") || linkedAfter("prerm", "remove") || u.read(profile) != "mine" {
		t.Error("the user's own profile is lost")
	}
}
