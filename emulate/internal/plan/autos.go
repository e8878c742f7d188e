package plan

import (
	"math"
	"math/rand/v2"
	"time"

	"testbed/node/wire"
	"testbed/units"
)

const (
	usualRate        = 10     // requests a second at each consumer
	lightPacketRate  = 20_000 // packet-hops a second that any host carries
	lightUtilisation = 0.3
	maxSamples       = 3600 // in a time series, unless the scenario sets its interval
)

// chunkBytes returns what one chunk's Data takes on a link.
func (p *Plan) chunkBytes() (bytes int) {
	data := p.sampleChunk()
	for i := range data.Frames() {
		bytes += data.FrameSize(i, data.Frames())
	}
	return bytes
}

func (p *Plan) sampleChunk() *wire.Packet {
	const headers = 90 // name, signature and the rest of the Data
	return &wire.Packet{Bytes: make([]byte, p.Scenario.Catalog.ChunkSize+headers)}
}

// fillAutos settles what the scenario leaves to the map. None of it depends on
// the scheme or the host, so that all schemes and runtimes get the same run.
func (p *Plan) fillAutos() error {
	s := p.Scenario
	if s.Catalog.Chunks == nil && !p.Sized() {
		s.Catalog.Chunks = new(units.Count(1))
	}
	if err := p.makeCatalog(); err != nil {
		return err
	}
	if err := p.chooseWindow(); err != nil {
		return err
	}
	for i, shape := range p.Shapes {
		p.Shapes[i] = p.withBuffers(shape)
	}
	if s.Workload.Rate == nil && s.Workload.Trace.File == "" {
		rate := p.lightRate()
		s.Workload.Rate = &rate
		if rate < usualRate {
			p.notef("workload.rate is %g, not %d, to keep the load light on this map", rate, usualRate)
		}
	}
	if s.Output.Interval == nil {
		s.Output.Interval = new(units.Duration(SeriesInterval(p.Length())))
	} else if samples := p.Length() / p.Interval(); samples > 300*maxSamples && s.Workload.Trace.Replay != "sequential" {
		return p.refuse("output.interval", "it gives %d samples; the most is %d: lengthen it", samples, 300*maxSamples)
	}
	return nil
}

// SeriesInterval returns the usual step of the time series for a run's length.
func SeriesInterval(length time.Duration) time.Duration {
	interval := time.Second
	for length/interval > maxSamples {
		interval *= 10
	}
	return interval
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
	for link, count := range crossings {
		rate = min(rate, lightUtilisation*float64(p.Shapes[link].LeastRate())/(chunksPerSample*count*bits))
	}
	digit := math.Pow(10, 1-math.Floor(math.Log10(rate)))
	return math.Floor(rate*digit) / digit
}
