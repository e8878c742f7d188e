package plan

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"time"

	"testbed/node"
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
const sizedWindow = 64

// TraceContents is what a trace says of its contents, each by its number.
type TraceContents struct {
	Sizes     []int64         `json:",omitempty"` // if catalog.size is trace
	Lifetimes []time.Duration `json:",omitempty"` // if catalog.lifetime is trace
	Ranks     []int32         `json:",omitempty"` // by requests in the whole trace, from 0
	// ChunksPerRequest is the mean over the trace's rows, if there are Sizes.
	ChunksPerRequest float64 `json:",omitempty"`
}

// Sized reports whether contents have sizes in bytes, and not a number of chunks.
func (p *Plan) Sized() bool { return p.Scenario.Catalog.Size != "" }

// makeCatalog gives the contents their sizes, lifetimes and producers.
func (p *Plan) makeCatalog() error {
	s := p.Scenario
	contents, chunkSize := int(s.Catalog.Contents), int(s.Catalog.ChunkSize)
	traits := node.Traits{Whole: s.Cache.Unit == "content", Lifetimes: p.Trace.Lifetimes}
	if lifetime := s.Catalog.Lifetime; lifetime != "" && lifetime != scenarios.FromTrace {
		parsed, err := units.ParseDuration(string(lifetime))
		if err != nil {
			return p.refuse("catalog.lifetime", "%w", err)
		}
		traits.Lifetime = time.Duration(parsed)
	}
	if err := p.sizeContents(&traits); err != nil {
		return err
	}
	if p.keyed() {
		p.Catalog = node.NewSizedCatalog(contents, chunkSize, traits, p.placeContents())
	} else {
		p.Catalog = node.NewCatalog(contents, int(*s.Catalog.Chunks), chunkSize, p.placeContents())
	}
	if p.Catalog.Largest()/int64(chunkSize) >= math.MaxInt32 {
		return p.refuse("catalog.chunk_size", "a content of %s would have more than %d chunks: raise it",
			units.Bytes(p.Catalog.Largest()), math.MaxInt32)
	} else if float64(p.Catalog.Largest())*float64(contents) > maxBytes {
		return p.refuse("catalog.contents", "%d contents of up to %s are too many bytes to count: lower it, or catalog.size",
			contents, units.Bytes(p.Catalog.Largest()))
	}
	p.Contents, p.Chunks = contents, 1
	p.keys, p.bytes = int64(p.Catalog.Keys()), p.Catalog.Bytes()
	if traits.Sizes == nil {
		_, p.Chunks = p.Catalog.KeysOf(0)
	}
	return nil
}

// keyed reports whether caches hold the catalogue's chunks without their bytes. A simulated
// run has no program that could tell, and is faster and much smaller that way.
func (p *Plan) keyed() bool {
	s := p.Scenario
	return runtimes.Of(s.Runtime).Simulated || p.Sized() || s.Cache.InBytes() || s.Cache.Unit == "content" ||
		s.Catalog.Lifetime != ""
}

func (p *Plan) sizeContents(traits *node.Traits) error {
	c := p.Scenario.Catalog
	switch c.Size {
	case "":
		traits.Size = int64(*c.Chunks) * int64(c.ChunkSize)
		return nil
	case scenarios.FromTrace:
		if traits.Sizes = p.Trace.Sizes; len(traits.Sizes) != int(c.Contents) {
			return p.refuse("catalog.size", "there is no trace to take sizes from: set workload.trace, or give a size")
		}
		return nil
	}
	law, err := sizelaw.Parse(string(c.Size))
	switch {
	case err != nil:
		return p.refuse("catalog.size", "%w", err)
	case law.Fixed > 0:
		traits.Size = law.Fixed
		return nil
	case c.Contents > maxDrawnSizes:
		return p.refuse("catalog.contents", "sizes can be drawn for at most %d contents: lower it, or give all one size",
			maxDrawnSizes)
	}
	random := rand.New(rand.NewPCG(p.Seed, sizeStream))
	traits.Sizes = make([]int64, c.Contents)
	for content := range traits.Sizes {
		traits.Sizes[content] = law.Draw(random)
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

// Window returns the consumers' window, as node.Config takes it.
func (p *Plan) Window() int {
	if *p.Scenario.Workload.Window == scenarios.WindowAIMD {
		return node.AIMD
	}
	chunks, _ := strconv.Atoi(string(*p.Scenario.Workload.Window)) // 0 for all
	return chunks
}

// chooseWindow settles workload.window, and how many chunks a consumer then asks for at once.
func (p *Plan) chooseWindow() error {
	w := &p.Scenario.Workload
	if w.Window == nil {
		w.Window = new(scenarios.WindowAll)
		if p.Sized() {
			w.Window = new(scenarios.Window(strconv.Itoa(sizedWindow)))
		}
	}
	chunkSize := int64(p.Scenario.Catalog.ChunkSize)
	largest := int((p.Catalog.Largest() + chunkSize - 1) / chunkSize)
	switch window := p.Window(); {
	case window == node.AIMD:
		p.burst = min(largest, node.InitialWindow)
	case window > 0:
		p.burst = min(largest, window)
	case largest > math.MaxUint16:
		return p.refuse("workload.window", "a content of %s has %d chunks, and at most %d can be asked for at once: "+
			"write aimd or a number, or raise catalog.chunk_size", units.Bytes(p.Catalog.Largest()), largest, math.MaxUint16)
	default:
		p.burst = largest
	}
	return nil
}
