package emulate

import (
	"context"
	"errors"
	"fmt"

	"testbed/emulate/internal/dockerclient"
	"testbed/internal/hostlimit"
	"testbed/internal/sandbox"
)

// Finding is one thing that a host can or cannot do.
type Finding struct {
	Subject string `json:"subject"`
	OK      bool   `json:"ok"`
	// Needed says that the main job cannot run without it.
	Needed bool   `json:"needed"`
	Detail string `json:"detail"`
	Remedy string `json:"remedy,omitempty"`
}

func finding(subject string, needed bool, lack error, ifPresent string) Finding {
	f := Finding{Subject: subject, OK: lack == nil, Needed: needed, Detail: ifPresent}
	if known := new(sandbox.Error); errors.As(lack, &known) {
		f.Detail, f.Remedy = known.Problem, known.Remedy
	} else if lack != nil {
		f.Detail = lack.Error()
	}
	return f
}

// Examine finds out what this host can do, by trying it.
func Examine(ctx context.Context) []Finding {
	const nodes, links = 110, 146 // the main job's
	support, lack := sandbox.Support{}, errNoInit
	if initialized.Load() {
		support, lack = sandbox.Probe(ctx)
	}
	findings := []Finding{
		finding("virtual", true, nil, fmt.Sprintf("works on any host; this one offers %.3g cores", hostlimit.Cores())),
		finding("netns", true, lack, "user namespaces, veth and TBF work, without root"),
	}
	if lack != nil {
		return append(findings, examineDocker(ctx))
	}
	netem := finding("netem", false, support.Netem,
		"is there for links.backend=netem; by default the delay line is used")
	if !netem.OK {
		netem.Remedy = "none is needed: the built-in delay line takes its place"
	}
	return append(findings, netem,
		finding("descriptors", true, sandbox.CheckDescriptors(nodes, links, 1),
			fmt.Sprintf("enough for %d nodes and %d links", nodes, links)),
		examineDocker(ctx))
}

func examineDocker(ctx context.Context) Finding {
	daemon, lack := dockerclient.ConnectLocal(ctx)
	if lack != nil {
		return finding("docker", false, lack, "")
	}
	defer daemon.Close()
	return finding("docker", false, nil, fmt.Sprintf("Engine %s answers at %s, with API %s",
		daemon.Server.Version, daemon.Endpoint, daemon.ClientVersion()))
}
