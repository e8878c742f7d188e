package schemes_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"testbed/emulate"
	"testbed/node"
	"testbed/node/wire"
	"testbed/scenarios"
	"testbed/schemes"
)

// echoAgent reports its node's number, and notes when each order comes.
type echoAgent struct {
	node.Defaults
	site   *node.Site
	orders []time.Duration
}

func (a *echoAgent) Report(round int) []byte { return fmt.Append(nil, a.site.ID(), " ", round) }

func (a *echoAgent) Message(int, wire.Class, []byte) { a.orders = append(a.orders, a.site.Now()) }

// runEcho runs eight rounds of a second on a line of four, with the controller at 0 and an order for node 3 in each.
func runEcho(t *testing.T, delay time.Duration, sets ...string) (rounds []schemes.Round, far *echoAgent) {
	t.Helper()
	rule := func(round schemes.Round) schemes.Decision {
		rounds = append(rounds, round)
		return schemes.Decision{Orders: []schemes.Order{{To: 3, Body: []byte("order"), Delay: delay}}}
	}
	control := &schemes.Control{Reporters: []int{1, 2, 3}, NewRule: func() schemes.Rule { return rule }}
	control.RoundEnd = func(round int) time.Duration {
		if round == 8 {
			return node.Never
		}
		return schemes.Every(time.Second)(round)
	}
	table := schemes.Table{{Name: "echo", Plan: func(*schemes.Network, schemes.Values) (schemes.Strategies, error) {
		return func(site *node.Site) node.Strategy {
			agent := &echoAgent{site: site}
			if site.ID() == 3 {
				far = agent
			}
			return control.Join(site, agent)
		}, nil
	}}}
	base := []string{"runtime=virtual", "links.delay=10ms", "workload.timeout=1s", "warmup=0s", "duration=12s"}
	sets = append(base, sets...)
	s, err := scenarios.Load("line:4", scenarios.Options{Sets: sets, Scheme: "echo", Schemes: table})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := emulate.Run(t.Context(), s, emulate.Options{Schemes: table}); err != nil {
		t.Fatal(err)
	}
	return rounds, far
}

func TestReportsAndOrdersTakeTheLinksTime(t *testing.T) {
	rounds, far := runEcho(t, 200*time.Millisecond)
	if len(rounds) != 8 || len(far.orders) != 8 {
		t.Fatalf("%d rounds and %d orders, want 8 of each", len(rounds), len(far.orders))
	}
	for i, round := range rounds {
		if round.Number != i || len(round.Reports) != 3 || len(round.Missing) > 0 {
			t.Errorf("round %d is %+v", i, round)
		}
		between(t, "seconds from a round's end to its decision", round.Time.Seconds()-float64(i+1), 0.030, 0.031)
		between(t, "seconds from there to the order's arrival", (far.orders[i] - round.Time).Seconds(), 0.230, 0.231)
	}
}

func TestEveryReportReachesTheRuleOnce(t *testing.T) {
	const outage = "events=[{at: 2500ms, %s, state: down}, {at: 5500ms, %[1]s, state: up}]"
	for what, c := range map[string]struct {
		set          string
		decisions    int
		missingIn3rd []int
	}{
		"a reporter is cut off":     {fmt.Sprintf(outage, "link: [2, 3]"), 8, []int{3}},
		"the controller is cut off": {fmt.Sprintf(outage, "link: [0, 1]"), 5, nil},
		"reports are late":          {"links.delay=280ms", 8, []int{3}},
	} {
		rounds, _ := runEcho(t, 0, c.set)
		if len(rounds) != c.decisions || !slices.Equal(rounds[2].Missing, c.missingIn3rd) {
			t.Fatalf("%s: %d decisions, and the third is %+v", what, len(rounds), rounds[2])
		}
		next := map[int]int{}
		for _, round := range rounds {
			for _, r := range round.Reports {
				if r.Round != next[r.From] || string(r.Body) != fmt.Sprint(r.From, " ", r.Round) {
					t.Errorf("%s: got %+v, want round %d", what, r, next[r.From])
				}
				next[r.From]++
			}
		}
		if next[1] != 8 || next[3] < 7 {
			t.Errorf("%s: the reports by node are %v", what, next)
		}
	}
}
