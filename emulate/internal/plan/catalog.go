package plan

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"testbed/node/catalog"
	"testbed/node/consumer"
	"testbed/node/wire"
	"testbed/scenarios"
	"testbed/scenarios/runtimes"
	"testbed/units"
	"testbed/workload/sizelaw"
)

// maxDrawnSizes bounds the table of sizes that every process of a run keeps.
const maxDrawnSizes = 20_000_000

// maxBytes bounds the bytes of the catalogue, and of all caches, so that their sums cannot overflow.
const maxBytes = 1 << 62

// sizedWindow is the usual window, in chunks, for contents that have sizes.
const sizedWindow scenarios.Window = "64"

// Sized reports whether contents have sizes in bytes, and not a number of chunks.
func (p *Plan) Sized() bool {
	_, given := p.Scenario.Catalog.Size.Value.(scenarios.ContentSize)
	return given || p.Trace.Sizes != nil
}

// chunkBytes returns what one chunk's Data takes on a link.
func (p *Plan) chunkBytes() (bytes int) {
	data := p.sampleChunk()
	for i := range data.Frames() {
		bytes += data.FrameSize(i, data.Frames())
	}
	return bytes
}

func (p *Plan) sampleChunk() *wire.Packet {
	const freshness = 24 * time.Hour
	data := &wire.Packet{}
	data.SetChunkData(wire.Chunk{}, p.Scenario.Catalog.ChunkSize.Payload(), freshness, 0)
	return data
}

// makeCatalog gives the contents their sizes, lifetimes and producers.
func (p *Plan) makeCatalog() error {
	s := p.Scenario
	contents, chunkSize := p.Contents, s.Catalog.ChunkSize.Payload()
	config := catalog.Config{
		Contents: contents, ChunkSize: chunkSize, Whole: s.Cache.Unit == "content", Lifetimes: p.Trace.Lifetimes,
		Streamed: s.Catalog.ChunkSize == scenarios.WholeContents,
	}
	if lifetime := s.Catalog.Lifetime; lifetime != "" && lifetime != scenarios.FromTrace {
		parsed, err := units.ParseDuration(string(lifetime))
		if err != nil {
			return p.refuse("catalog.lifetime", "%w", err)
		}
		config.Lifetime = time.Duration(parsed)
	}
	if err := p.sizeContents(&config); err != nil {
		return err
	}
	p.Catalog = catalog.New(config, p.placeContents())
	if !config.Streamed && p.Catalog.Largest()/int64(chunkSize) >= math.MaxInt32 {
		return p.refuse("catalog.chunk_size", "a content of %s would have more than %d chunks: raise it",
			units.Bytes(p.Catalog.Largest()), math.MaxInt32)
	} else if float64(p.Catalog.Largest())*float64(contents) > maxBytes {
		return p.refuse("catalog.contents",
			"%d contents of up to %s are too many bytes to count: lower it, or catalog.size",
			contents, units.Bytes(p.Catalog.Largest()))
	}
	p.Chunks = 1
	p.keys, p.bytes = int64(p.Catalog.Keys()), p.Catalog.Bytes()
	if config.Sizes == nil {
		_, p.Chunks = p.Catalog.KeysOf(0)
	}
	return nil
}

// Keyed reports whether caches hold the catalogue's chunks without their bytes. A simulated
// run has no program that could tell, and is faster and much smaller that way.
func (p *Plan) Keyed() bool {
	s := p.Scenario
	return runtimes.Of(s.Runtime).Simulated || p.Sized() || s.Cache.InBytes() || s.Cache.Unit == "content" ||
		s.Catalog.Lifetime != "" || p.Trace.Lifetimes != nil
}

func (p *Plan) sizeContents(config *catalog.Config) error {
	if p.Trace.Sizes != nil {
		config.Sizes = p.Trace.Sizes
		return nil
	}
	c := p.Scenario.Catalog
	size, inBytes := c.Size.Value.(scenarios.ContentSize)
	if !inBytes {
		chunks, _ := c.Size.Value.(units.Count)
		config.Size = int64(max(chunks, 1)) * int64(c.ChunkSize.Payload())
		return nil
	}
	law, err := sizelaw.Parse(string(size))
	switch {
	case err != nil:
		return p.refuse("catalog.size", "%w", err)
	case law.Fixed > 0:
		config.Size = law.Fixed
		return nil
	case p.Contents > maxDrawnSizes:
		return p.refuse("catalog.contents",
			"sizes can be drawn for at most %d contents: lower it, or give all one size",
			maxDrawnSizes)
	}
	random := rand.New(rand.NewPCG(p.Seed, sizeStream))
	config.Sizes = make([]int64, p.Contents)
	for content := range config.Sizes {
		config.Sizes[content] = law.Draw(random)
	}
	return nil
}

func (p *Plan) equalContents() bool {
	return p.bytes == p.Catalog.Largest()*int64(p.Contents)
}

// MedianSize returns the bytes of the middle content, from a sample if there are very many.
func (p *Plan) MedianSize() int64 {
	var sizes []int64
	for content, step := 0, max(1, p.Contents/10_000); content < p.Contents; content += step {
		sizes = append(sizes, p.Catalog.Size(p.Numbering.InCatalog(content)))
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}

// ChunksPerRequest returns the mean number of chunks that a request for a content asks for.
func (p *Plan) ChunksPerRequest() float64 {
	if p.Trace.ChunksPerRequest > 0 {
		return p.Trace.ChunksPerRequest
	}
	if p.equalContents() {
		return float64(p.Catalog.Chunks(0))
	}
	// Sizes are drawn without regard to rank, so all contents count alike.
	step, sum, count := max(1, p.Contents/100_000), 0.0, 0.0
	for content := 0; content < p.Contents; content += step {
		sum += float64(p.Catalog.Chunks(content))
		count++
	}
	return sum / count
}

// Window returns the consumers' window, as consumer.Config takes it.
func (p *Plan) Window() int {
	if p.window() == scenarios.WindowAIMD {
		return consumer.AIMD
	}
	chunks, _ := strconv.Atoi(string(p.window())) // 0 for all
	return chunks
}

func (p *Plan) window() scenarios.Window {
	usual := scenarios.WindowAll
	if p.Sized() {
		usual = sizedWindow
	}
	return valueOr(p.Scenario.Workload.Window, usual)
}

// sizeBurst finds how many chunks a consumer asks for at once.
func (p *Plan) sizeBurst() error {
	largest := int(p.Scenario.Catalog.ChunkSize.ChunksIn(p.Catalog.Largest()))
	switch window := p.Window(); {
	case window == consumer.AIMD:
		p.burst = min(largest, consumer.InitialWindow)
	case window > 0:
		p.burst = min(largest, window)
	case largest > math.MaxUint16:
		return p.refuse("workload.window", "a content of %s has %d chunks, and at most %d can be asked for at once: "+
			"write aimd or a number, or raise catalog.chunk_size", units.Bytes(p.Catalog.Largest()), largest,
			math.MaxUint16)
	default:
		p.burst = largest
	}
	return nil
}
