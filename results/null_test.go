package results

import (
	"encoding/json"
	"math"
	"strings"
	"testing"
)

func TestAMeanOverNothingIsNullAndMeetsNoExpectation(t *testing.T) {
	s := Summary{
		Scenario: `"mean_hops":0`, Links: 3, DurationSeconds: 5,
		Contents: &Contents{}, HopsSaved: new(0.0),
	}
	text, err := json.Marshal(s)
	var read Summary
	if err != nil || json.Unmarshal(text, &read) != nil || read.Scenario != s.Scenario {
		t.Fatalf("%v in %s", err, text)
	}
	if want := `"latency_ms":{"mean":null,"p50":null,"p99":null,"mean_hit":null}`; !strings.Contains(string(text), want) {
		t.Errorf("no %s in %s", want, text)
	}
	for field := range strings.FieldsSeq(`hit_rate mean_hops hops_saved latency_ms.p99 contents.completion_ms.p50
		advert_overhead fidelity.latency_error fidelity.other_latency_error`) {
		if value, found := read.Field(field); found {
			t.Errorf("%s is %s", field, value)
		}
		if ValidateExpectation(field, "<", "20") != nil || read.Expect(field, "<", "20") == nil {
			t.Errorf("%s < 20 is refused, or met", field)
		}
	}
	for _, field := range []string{"failed", "link_load.internal", "link_load.external"} {
		if value, _ := read.Field(field); value != "0" || math.IsNaN(MetricNamed(field).In(&read)) {
			t.Errorf("%s is %q, want 0", field, value)
		}
	}
}
