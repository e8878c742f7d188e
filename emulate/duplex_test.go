package emulate

import (
	"math"
	"strings"
	"testing"
)

func TestAFrameTakesItsSizeOverTheRateOnIdleLinks(t *testing.T) {
	for rate, bitsPerMs := range map[string]float64{"64kbit": 64, "1Mbit": 1e3, "1Gbit": 1e6} {
		run := runVirtual(t, "line:3", "no-cache", "consumers.at=0", "producers.at=2", "links.rate="+rate,
			"links.delay=10ms", "catalog={contents: 1M, chunks: 1, chunk_size: 1000}",
			"workload={rate: 1, alpha: 0, arrivals: constant}", "warmup=1s", "duration=20s")
		// Each of the 20 requests crosses both links, there and back.
		bits := 8 * float64(run.Links[0].Bytes+run.Links[1].Bytes) / 20
		if got, want := run.Summary.Latency.Mean, 40+bits/bitsPerMs; bits < 16_000 || math.Abs(got/want-1) > 0.001 {
			t.Errorf("%s: a request of %.0f bits takes %.3f ms, want %.3f", rate, bits, got, want)
		}
	}
}

func TestEachDirectionOfALinkHasItsOwnRateAndDelay(t *testing.T) {
	// The 100 Interests of a download leave home at once, and their Data comes back.
	const slowData, slowInterests = 100 * 1172 * 8 / 1e3, 100 * 120 * 8 / 1e3 // ms at 1 Mbit/s
	for sets, want := range map[string]float64{
		"links.overrides=[{a: 0, b: 1, delay: 10ms, reverse: {delay: 30ms}}]":                          40,
		"links.overrides=[{a: 0, b: 1, delay: 0s, reverse: {rate: 1Mbit}}]":                            slowData,
		"links.overrides=[{a: 1, b: 0, delay: 0s, reverse: {rate: 1Mbit}}]":                            slowInterests,
		"links.overrides=[{a: 0, b: 1, delay: 0s, rate: 1Mbit}, {a: 1, b: 0, reverse: {rate: 1Gbit}}]": slowData,
		"topology={links: [{a: 1, b: 0, delay: 0s, rate: 1Mbit, reverse: {rate: 1Gbit}}]}":             slowData,
		"links.delay=0s; events=[{at: 500ms, link: [0, 1], reverse: {rate: 1Mbit}}]":                   slowData,
		"links.delay=0s; events=[{at: 500ms, link: [1, 0], reverse: {rate: 1Mbit}}]":                   slowInterests,
	} {
		base := "consumers.at=0; producers.at=1; catalog.chunks=100; workload={rate: 0.25, arrivals: constant}; " +
			"warmup=1s; duration=8s; "
		run := runVirtual(t, "line:2", "no-cache", strings.Split(base+sets, "; ")...)
		if got := run.Summary.Contents.Completion.Mean; math.Abs(got/want-1) > 0.05 {
			t.Errorf("%s: a download takes %.1f ms, want %.1f", sets, got, want)
		}
		if got := kinds(run.Summary); len(got) != 1 {
			t.Errorf("%s: warnings %v, want only few-requests", sets, got)
		}
		if again := repeat(t, run); again.Links[0] != run.Links[0] {
			t.Errorf("%s: the saved scenario gives %+v, not %+v", sets, again.Links[0], run.Links[0])
		}
	}
}
