package external

import (
	"strings"
	"testing"
	"time"

	"testbed/node"
	"testbed/node/catalog"
)

// judge takes a line as the answer to message 7, at 5 s. The offer lacks 3 in a cache of keys 1 and 2, of size 2 each.
func judge(kind, line string) error {
	a, err := parseAnswer([]byte(line), 7, kind)
	switch {
	case err != nil:
	case kind == "start":
		err = a.checkStart()
	case kind == "offer":
		held := map[uint64]int64{1: 2, 2: 2, 3: 2}
		err = a.checkOffer(&Offer{Lacking: 3, Held: func(key uint64) int64 { return held[key] }}, true)
	case kind == "interval":
		contents := catalog.New(catalog.Config{Contents: 10, ChunkSize: 100, Size: 100}, nil)
		_, err = a.placement(limits{[]Node{{Capacity: 2}, {Capacity: 150, InBytes: true}}, contents})
	}
	if err != nil {
		return err
	}
	return (&figures{meter: node.NewMeter(0, time.Minute, time.Second, false)}).add(a.Figures, 5*time.Second)
}

var answers = []struct{ kind, line, says string }{
	{"start", `{"id":7,"protocol":1,"role":"policy","evicts":true}`, ""},
	{"start", `{"id":7,"protocol":2,"role":"policy"}`, `"protocol": 1`},
	{"start", `{"id":7,"protocol":1}`, `"role"`},
	{"events", `null`, "not a JSON object"},
	{"events", `{"id":6}`, `"id": 7`},
	{"events", `{"id":7}{"id":8}`, "more follows"},
	{"events", `{"id":7,"admit":true}`, "only an offer"},
	{"offer", `{"id":7,"admit":true,"evict":[2,1]}` + "\r", ""},
	{"offer", `{"id":7,"admit":false}`, ""},
	{"offer", `{"id":7}`, `needs "admit"`},
	{"offer", `{"id":7,"admit":1}`, `"admit" cannot hold`},
	{"offer", `{"id":7,"admit":true,"evicted":[1]}`, "unknown field"},
	{"offer", `{"id":7,"admit":false,"evict":[1]}`, "does not admit"},
	{"offer", `{"id":7,"admit":true,"evict":[1]}`, "still lacks"},
	{"offer", `{"id":7,"admit":true,"evict":[1,1]}`, "twice"},
	{"offer", `{"id":7,"admit":true,"evict":[1,9]}`, "does not hold"},
	{"offer", `{"id":7,"admit":true,"evict":[1,2,3]}`, "room already"},
	{"interval", `{"id":7,"place":{"0":[9,0,9],"1":[4]},"route":"nearest"}`, ""},
	{"interval", `{"id":7,"place":{"2":[]}}`, "no node 2"},
	{"interval", `{"id":7,"place":{"0":[10]}}`, "no key 10"},
	{"interval", `{"id":7,"place":{"0":[1,2,3]}}`, "capacity is 2"},
	{"interval", `{"id":7,"place":{"1":[1,2]}}`, "capacity is 150"},
	{"interval", `{"id":7,"route":"far"}`, `"route"`},
	{"end", `{"id":7,"figures":[{"kind":"observe","name":"loss","value":1,"time":5}]}`, ""},
	{"end", `{"id":7,"figures":[{"kind":"observe","name":"loss","value":1,"time":6}]}`, `"time"`},
	{"end", `{"id":7,"figures":[{"kind":"count","name":"=1+1","value":1}]}`, "needs a name"},
	{"end", `{"id":7,"figures":[{"kind":"count","name":"a"}]}`, `"value"`},
	{
		"end", `{"id":7,"figures":[{"kind":"count","name":"a","value":1},{"kind":"set","name":"a","value":1}]}`,
		"two names",
	},
}

func TestAnswersAreJudged(t *testing.T) {
	for _, a := range answers {
		err := judge(a.kind, a.line)
		if (err == nil) != (a.says == "") || err != nil && !strings.Contains(err.Error(), a.says) {
			t.Errorf("%s to %s: %v, want %q", a.line, a.kind, err, a.says)
		}
	}
}

func FuzzAnswer(f *testing.F) {
	for _, a := range answers {
		f.Add(a.kind, a.line)
	}
	f.Fuzz(func(t *testing.T, kind, line string) {
		if judge(kind, line) == nil && !strings.Contains(line, "7") {
			t.Errorf("%q is taken without its id", line)
		}
	})
}
