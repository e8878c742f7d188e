package plan

import (
	"math"
	"math/rand/v2"
)

const (
	usualRate        = 10     // requests a second at each consumer
	lightPacketRate  = 10_000 // packet-hops a second: a scheme that floods may send five times as many
	lightUtilisation = 0.3
)

// Rate returns the contents that each consumer asks for in a second, unless a trace has the requests.
func (p *Plan) Rate() float64 { return valueOr(p.Scenario.Workload.Rate, p.AutoRate) }

// chooseRate depends on neither the scheme nor the host, so that all schemes and runtimes get the same run.
func (p *Plan) chooseRate() error {
	if p.Scenario.Workload.Rate != nil || p.replays() {
		return nil
	}
	if p.AutoRate == 0 {
		p.AutoRate = p.lightRate()
	}
	if p.AutoRate < usualRate {
		p.notef("workload.rate is %g, not %d, to keep the load light on this map", p.AutoRate, usualRate)
	}
	return nil
}

// lightRate returns the request rate, up to usualRate, at which neither the host nor any
// link would be strained with no caches at all.
func (p *Plan) lightRate() float64 {
	const samples = 20_000
	random := rand.New(rand.NewPCG(0, sampleStream))
	crossings, hops := make([]float64, len(p.Shapes)), 0.0
	for range samples {
		at, producer := p.Consumers[random.IntN(len(p.Consumers))], p.Producers[random.IntN(len(p.Producers))]
		for ; at != producer; at = p.Routes.Next(at, producer) {
			crossings[p.Routes.Link(at, producer)]++
			hops++
		}
	}
	chunksPerSample := float64(len(p.Consumers)) * p.ChunksPerRequest() / samples // a second, at rate 1
	rate := min(usualRate, lightPacketRate/(chunksPerSample*hops*float64(1+p.sampleChunk().Frames())))
	bits := float64(8 * p.chunkBytes())
	if p.Catalog.Streamed() {
		bits = max(bits, 8*float64(p.bytes)/float64(p.Contents))
	}
	for link, count := range crossings {
		rate = min(rate, lightUtilisation*float64(p.Shapes[link].LeastRate())/(chunksPerSample*count*bits))
	}
	digit := math.Pow(10, 1-math.Floor(math.Log10(rate)))
	return math.Floor(rate*digit) / digit
}
