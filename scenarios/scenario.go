// Package scenarios reads, checks and writes scenario files, and holds the
// built-in ones.
package scenarios

import "testbed/internal/units"

// Scenario is one experiment, with every default filled in. A nil pointer
// means "auto": the plan works the value out from the map.
type Scenario struct {
	Format      int                          `json:"format"`
	Version     string                       `json:"version,omitempty"` // of the program that resolved it
	Name        string                       `json:"name"`
	Description string                       `json:"description,omitempty"`
	Topology    Topology                     `json:"topology"`
	ZooDir      string                       `json:"zoo_dir,omitempty"`
	Routing     string                       `json:"routing"` // hops (default), delay, weight
	Links       Links                        `json:"links"`
	Consumers   Hosts                        `json:"consumers"`
	Producers   Producers                    `json:"producers"`
	Cache       Cache                        `json:"cache"`
	Catalog     Catalog                      `json:"catalog"`
	Workload    Workload                     `json:"workload"`
	Scheme      Scheme                       `json:"scheme"`
	Schemes     map[string]map[string]string `json:"schemes,omitempty"` // parameters by scheme name
	Events      []Event                      `json:"events,omitempty"`
	Warmup      units.Duration               `json:"warmup"`     // default 5s
	Duration    units.Duration               `json:"duration"`   // measured, after the warm-up; default 15s
	TimeScale   *float64                     `json:"time_scale"` // default 1
	Seed        uint64                       `json:"seed"`       // default 1
	Runtime     string                       `json:"runtime"`    // netns (default), docker, swarm, virtual
	Processes   string                       `json:"processes"`  // shared (default), per-node
	Containers  []Container                  `json:"containers,omitempty"`
	Output      Output                       `json:"output"`
	Expect      []Expectation                `json:"expect,omitempty"`
}

// Topology is a built-in map, a Zoo name, a generator or a file (Source), or
// else nodes and links written in the scenario.
type Topology struct {
	Source string       `json:"source,omitempty"`
	Nodes  []InlineNode `json:"nodes,omitempty"`
	Links  []InlineLink `json:"links,omitempty"`
}

// InlineNode is a node written in the scenario.
type InlineNode struct {
	ID    string       `json:"id"`
	Label string       `json:"label,omitempty"`
	Role  string       `json:"role,omitempty"` // router (default), consumer, producer
	Cache *units.Count `json:"cache,omitempty"`
	Lat   *float64     `json:"lat,omitempty"`
	Lon   *float64     `json:"lon,omitempty"`
}

// InlineLink is a link written in the scenario, or an override of a map's link.
type InlineLink struct {
	A string `json:"a"`
	B string `json:"b"`
	Shape
	Weight   *float64 `json:"weight,omitempty"`
	External *bool    `json:"external,omitempty"`
}

// Shape sets some of a link's properties and leaves the nil ones alone.
type Shape struct {
	Rate   *units.Rate     `json:"rate,omitempty"`
	Delay  *units.Duration `json:"delay,omitempty"`
	Jitter *units.Duration `json:"jitter,omitempty"`
	Loss   *units.Fraction `json:"loss,omitempty"`
}

// Links shapes the links. From weakest to strongest: the defaults (1Gbit, 5ms),
// what a map file carries, the keys here, External, what an inline link says,
// Overrides.
type Links struct {
	Rate      *units.Rate     `json:"rate"`
	Delay     Delay           `json:"delay"`
	Jitter    *units.Duration `json:"jitter"`
	Loss      *units.Fraction `json:"loss"`
	Queue     *units.Duration `json:"queue"`
	External  Shape           `json:"external"` // links that leave the domain
	Overrides []InlineLink    `json:"overrides,omitempty"`
	Backend   string          `json:"backend"` // auto (default), netem, delay-line
}

// Delay is a duration, "geo" or "auto".
type Delay struct {
	Fixed *units.Duration `json:"fixed,omitempty"`
	Geo   bool            `json:"geo,omitempty"`
}

// Hosts says where consumers or producers are.
type Hosts struct {
	At     []string `json:"at,omitempty"` // node ids, labels or selectors, one or a list; empty is auto
	Attach string   `json:"attach"`       // inside (default), leaf, shared-leaf, replace
}

// Producers adds to Hosts how many of them hold each content.
type Producers struct {
	Hosts
	Copies int `json:"copies"` // default 1
}

// Cache sizes the content stores. Size and Fraction exclude each other: the
// one that is given later (--set after the file) wins.
type Cache struct {
	Size     *units.Count    `json:"size,omitempty"`     // chunks per router; default 128
	Fraction *units.Fraction `json:"fraction,omitempty"` // of the catalogue, all caches together
	By       string          `json:"by"`                 // uniform (default), degree
	At       []string        `json:"at,omitempty"`       // routers that have one; empty is all
	Policy   string          `json:"policy"`             // lru (default), fifo, lfu, random, slru
}

// Catalog is what the producers publish.
type Catalog struct {
	Contents  units.Count  `json:"contents"`   // default 128; at most 99,999,999
	Chunks    *units.Count `json:"chunks"`     // auto (default) is 64, fewer on very slow maps; at most 65,535
	ChunkSize units.Bytes  `json:"chunk_size"` // default 1000; 8 to 60,000
}

// Workload says who asks for what, and when.
type Workload struct {
	Rate        *float64        `json:"rate"`     // contents per second per consumer; auto (default) is 1 or what the map carries
	Arrivals    string          `json:"arrivals"` // poisson (default), normal, constant
	Spread      units.Fraction  `json:"spread"`   // normal arrivals: deviation over mean; default 0.1
	Alpha       float64         `json:"alpha"`    // default 1
	Q           float64         `json:"q"`        // default 5
	Schedule    []Phase         `json:"schedule,omitempty"`
	SpatialSkew units.Fraction  `json:"spatial_skew"`
	Alteration  units.Fraction  `json:"alteration"` // the papers' a; applies when the warm-up ends
	Trace       Trace           `json:"trace"`      // a bare path is short for {file: path}
	Timeout     *units.Duration `json:"timeout"`    // default auto
	Retries     int             `json:"retries"`    // default 8
}

// Phase changes the popularity's skew, counted from the start of the warm-up.
type Phase struct {
	At    units.Duration `json:"at"`
	Alpha float64        `json:"alpha"`
}

// Trace replaces the generated requests by a file's.
type Trace struct {
	File   string `json:"file,omitempty"`
	Replay string `json:"replay"` // timed (default), sequential
}

// Scheme is the caching scheme and its parameters, as typed. In a file they
// stand side by side: {name: popdcn, upper: 130}. A bare name will do.
type Scheme struct {
	Name   string            `json:"name"` // default popdcn
	Params map[string]string `json:"params,omitempty"`
}

// Event changes one link or one router, counted from the start of the warm-up.
type Event struct {
	At    units.Duration `json:"at"`
	Link  []string       `json:"link,omitempty"` // its two ends
	Node  string         `json:"node,omitempty"`
	State string         `json:"state,omitempty"` // down, up
	Shape
}

// Container customises nodes of the docker runtime.
type Container struct {
	At       []string     `json:"at"`
	Image    string       `json:"image,omitempty"`
	Commands []string     `json:"commands,omitempty"`
	CPUs     float64      `json:"cpus,omitempty"`
	Memory   *units.Bytes `json:"memory,omitempty"`
}

// Output says what a run saves beyond the usual.
type Output struct {
	Requests bool            `json:"requests"` // log every request
	Interval *units.Duration `json:"interval"` // of the time series; auto (default) is 1s, longer on runs of hours
}

// Expectation is a condition on a summary field. In a file:
// expect: {hit_rate: ">= 0.4", failed: 0, fidelity.verdict: good}.
type Expectation struct {
	Field string `json:"field"` // dotted path in summary.json; "verdict" is short for fidelity.verdict
	Op    string `json:"op"`    // ==, !=, <, <=, >, >=
	Value string `json:"value"`
}
