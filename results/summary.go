// Package results holds what a run measured: its types, the result folder,
// the statistics of a comparison, and the report drawn from either.
package results

import (
	"bytes"
	"encoding/json"
	"math"
)

// Format is the number of the result folder's layout. It rises only when an
// older program would misread a folder.
const Format = 1

// Summary is summary.json. Figures cover the measured period, in scenario
// time, unless they say otherwise. A mean over nothing is 0.
type Summary struct {
	Format       int               `json:"format"`
	Version      string            `json:"version"`
	Scenario     string            `json:"scenario"`
	Scheme       string            `json:"scheme"`
	Params       map[string]string `json:"params"`
	Runtime      string            `json:"runtime"`
	Host         string            `json:"host,omitempty"` // the swarm's, if a sweep sent the run there
	DelayBackend string            `json:"delay_backend"`
	Seed         uint64            `json:"seed"`
	Nodes        int               `json:"nodes"`
	Links        int               `json:"links"`
	Partial      bool              `json:"partial"` // the run was stopped early

	TraceSHA256 string `json:"trace_sha256,omitempty"` // of the file, if a trace was replayed

	WarmupSeconds   float64 `json:"warmup_seconds"`
	SettleSeconds   float64 `json:"settle_seconds"` // the part of WarmupSeconds before time 0
	DurationSeconds float64 `json:"duration_seconds"`

	Requests     int64 `json:"requests"` // the sum of the next four
	Hits         int64 `json:"hits"`
	Aggregated   int64 `json:"aggregated"`
	FromProducer int64 `json:"from_producer"`
	Failed       int64 `json:"failed"`
	Retries      int64 `json:"retries"`

	HitRate        float64    `json:"hit_rate"`
	MeanHops       float64    `json:"mean_hops"`
	AdvertOverhead float64    `json:"advert_overhead"`
	Latency        Latency    `json:"latency_ms"`
	LinkStress     LinkStress `json:"link_stress"`
	LinkLoad       LinkLoad   `json:"link_load"`

	// These two are nil for a run saved by release 0.1.0, which did not measure them.
	HopsSaved       *float64 `json:"hops_saved"`       // share of the hops that the answered requests would take with no caches
	ControlOverhead *float64 `json:"control_overhead"` // bytes of all control traffic over Bytes

	// So are these four.
	ByteHitRate *float64  `json:"byte_hit_rate"`     // content bytes that were hits, over those asked for
	Goodput     *float64  `json:"goodput_bit_per_s"` // content bits that reached consumers
	Contents    *Contents `json:"contents"`
	HitsByRank  []RankBin `json:"hits_by_rank"` // in rising order, without the empty bins

	// ProducerLoad is all the Data that producers sent, replicas included: whole NDN packets, each counted once.
	// It is nil for a run saved before release 0.3.0.
	ProducerLoad *Traffic `json:"producer_load"`

	Bytes       int64              `json:"bytes"`   // summed over all links
	Control     map[string]Traffic `json:"control"` // by kind of message
	SchemeStats map[string]float64 `json:"scheme_stats"`
	Drops       map[string]int64   `json:"drops"` // by cause

	Packets       int64    `json:"packets"`        // whole run, by the routers' count
	KernelPackets int64    `json:"kernel_packets"` // whole run, by the kernel's
	SetupSeconds  float64  `json:"setup_seconds"`
	TimeScale     float64  `json:"time_scale"`
	Fidelity      Fidelity `json:"fidelity"`
	Notes         []string `json:"notes"`

	// Reference marks a scheme that sees what no real router could.
	Reference bool `json:"reference,omitempty"`
	// These two are set only in a comparison that asks for the bound. AboveBound is MeanHops / BoundHops - 1.
	BoundHops  *float64 `json:"bound_hops,omitempty"`
	AboveBound *float64 `json:"above_bound,omitempty"`

	// WarmupControl is the control traffic before the measured period, in which some schemes do all their work.
	WarmupControl map[string]Traffic `json:"warmup_control"`
	// FastForwardSeconds is how much of a kernel run's warm-up ran in virtual time.
	FastForwardSeconds float64   `json:"fast_forward_seconds"`
	Warnings           []Warning `json:"warnings"`

	Forwarder    *Forwarder    `json:"forwarder,omitempty"` // nil if every node ran testbed's router
	Applications []Application `json:"applications,omitempty"`
}

// Latency is the time from a request to its answer, in milliseconds.
type Latency struct {
	Mean    float64 `json:"mean"`
	P50     float64 `json:"p50"`
	P99     float64 `json:"p99"`
	MeanHit float64 `json:"mean_hit"` // of cache hits alone
}

// LinkStress is Data packets per second per link.
type LinkStress struct {
	Mean float64 `json:"mean"`
	Max  float64 `json:"max"`
}

// LinkLoad is mean bytes per second per link, all packets.
type LinkLoad struct {
	Internal float64 `json:"internal"`
	External float64 `json:"external"`
}

// Traffic counts a packet once for each link that it crosses.
type Traffic struct {
	Packets int64 `json:"packets"`
	Bytes   int64 `json:"bytes"`
}

// The verdicts of Fidelity.
const (
	Good     = "good"
	Degraded = "degraded"
)

// Fidelity says whether the host kept up.
type Fidelity struct {
	Verdict         string   `json:"verdict"`
	Reasons         []string `json:"reasons"`
	Remedy          string   `json:"remedy"`
	PacketLateness  Lateness `json:"packet_lateness_ms"`
	RequestLateness Lateness `json:"request_lateness_ms"`
	LatencyError    float64  `json:"latency_error"` // share of the mean latency that the host added
	SocketDrops     int64    `json:"socket_drops"`
	LinkDrops       int64    `json:"link_drops"`
	CPUCores        float64  `json:"cpu_cores"`         // CPU time over wall time
	EventLateness   float64  `json:"event_lateness_ms"` // of the latest scheduled event
}

// Lateness is how long after their time things happened, in milliseconds.
type Lateness struct {
	Mean float64 `json:"mean"`
	P99  float64 `json:"p99"`
}

// MarshalJSON writes every field with its own type, whatever was measured:
// NaN and infinities become 0, and absent lists and maps are empty.
func (s Summary) MarshalJSON() ([]byte, error) {
	f := &s.Fidelity
	for _, v := range []*float64{
		&s.WarmupSeconds, &s.DurationSeconds, &s.HitRate, &s.MeanHops, &s.AdvertOverhead,
		&s.Latency.Mean, &s.Latency.P50, &s.Latency.P99, &s.Latency.MeanHit,
		&s.LinkStress.Mean, &s.LinkStress.Max, &s.LinkLoad.Internal, &s.LinkLoad.External,
		&s.SetupSeconds, &s.FastForwardSeconds, &s.TimeScale, &f.LatencyError, &f.CPUCores, &f.EventLateness,
		&f.PacketLateness.Mean, &f.PacketLateness.P99, &f.RequestLateness.Mean, &f.RequestLateness.P99,
	} {
		*v = finite(*v)
	}
	s.HopsSaved, s.ControlOverhead = finiteIfKnown(s.HopsSaved), finiteIfKnown(s.ControlOverhead)
	if s.Contents != nil {
		s.HitsByRank = append([]RankBin{}, s.HitsByRank...)
	}
	s.ByteHitRate, s.Goodput = finiteIfKnown(s.ByteHitRate), finiteIfKnown(s.Goodput)
	stats := make(map[string]float64, len(s.SchemeStats))
	for name, v := range s.SchemeStats {
		stats[name] = finite(v)
	}
	s.SchemeStats = stats
	s.Params, s.Control, s.Drops = orEmpty(s.Params), orEmpty(s.Control), orEmpty(s.Drops)
	s.Notes, f.Reasons = append([]string{}, s.Notes...), append([]string{}, f.Reasons...)
	s.WarmupControl = orEmpty(s.WarmupControl)
	s.Warnings = append([]Warning{}, s.Warnings...)
	if s.Format == 0 {
		s.Format = Format
	}

	type plain Summary
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	if s.Forwarder == nil {
		err := encoder.Encode(plain(s))
		return text.Bytes(), err
	}
	// Inside another forwarder, the host's lateness cannot be told from that program's work.
	type unknownError struct {
		Fidelity
		LatencyError *float64 `json:"latency_error"`
	}
	err := encoder.Encode(struct {
		plain
		Fidelity unknownError `json:"fidelity"`
	}{plain(s), unknownError{Fidelity: s.Fidelity}})
	return text.Bytes(), err
}

func finite(v float64) float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return 0
	}
	return v
}

func finiteIfKnown(v *float64) *float64 {
	if v == nil {
		return nil
	}
	return new(finite(*v))
}

func orEmpty[V any](m map[string]V) map[string]V {
	if m == nil {
		return map[string]V{}
	}
	return m
}
