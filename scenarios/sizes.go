package scenarios

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"testbed/internal/input"
	"testbed/node/policy"
	"testbed/units"
	"testbed/workload/sizelaw"
)

// FromTrace is the ContentSize or Lifetime that takes each content's own from the trace.
const FromTrace = "trace"

// ContentSize is a size, a distribution of sizes, or FromTrace.
type ContentSize string

// UnmarshalText checks the text.
func (c *ContentSize) UnmarshalText(text []byte) (err error) {
	*c = ContentSize(text)
	if strings.EqualFold(string(text), FromTrace) {
		*c = FromTrace
		return nil
	}
	_, err = sizelaw.Parse(string(text))
	return err
}

// Lifetime is a time, or FromTrace.
type Lifetime string

// UnmarshalText checks the text.
func (l *Lifetime) UnmarshalText(text []byte) error {
	*l = Lifetime(text)
	if strings.EqualFold(string(text), FromTrace) {
		*l = FromTrace
		return nil
	}
	d, err := units.ParseDuration(string(text))
	if err != nil {
		return fmt.Errorf("%w, or write trace", err)
	}
	if time.Duration(d) < time.Millisecond {
		return input.Errorf("%s is too short: the least is 1ms; leave the key out for contents that never expire", text)
	}
	return nil
}

// Window is WindowAll, WindowAIMD, or a number of chunks.
type Window string

// The windows that are no number.
const (
	WindowAll  Window = "all"
	WindowAIMD Window = "aimd"
)

// UnmarshalText checks the text.
func (w *Window) UnmarshalText(text []byte) error {
	const widest = 65535
	*w = Window(strings.ToLower(string(text)))
	if *w == WindowAll || *w == WindowAIMD {
		return nil
	}
	chunks, err := units.ParseCount(string(text))
	if err != nil || chunks < 1 || chunks > widest {
		return input.Errorf("%.60q is no window; write all, aimd, or a number of chunks from 1 to %d", text, widest)
	}
	*w = Window(strconv.Itoa(int(chunks)))
	return nil
}

// CacheOverride gives some routers a cache that differs from the others'.
type CacheOverride struct {
	At     []string     `json:"at" key:"required" doc:"Node ids, labels or selectors."`
	Size   *units.Count `json:"size,omitempty" range:"0..1G" doc:"Units in each of these caches."`
	Bytes  *units.Bytes `json:"bytes,omitempty" range:"0..1000TB" doc:"In place of size: bytes in each."`
	Policy string       `json:"policy,omitempty" key:"policy" doc:"What these caches evict."`
}

// resolveCache keeps the size, the fraction or the bytes, whichever was set last.
func (s *Scenario) resolveCache() error {
	c := &s.Cache
	var set []string
	for key, given := range map[string]bool{"size": c.Size != nil, "fraction": c.Fraction != nil, "bytes": c.Bytes != nil} {
		if given {
			set = append(set, "cache."+key)
		}
	}
	slices.SortFunc(set, func(a, b string) int { return cmp.Or(s.layer(b)-s.layer(a), strings.Compare(a, b)) })
	switch {
	case len(set) == 0:
		c.Size = defaults().Cache.Size
	case len(set) > 1 && s.layer(set[0]) == s.layer(set[1]):
		return s.errorf(set[0], "%s is set too; keep one of them", set[1])
	case set[0] == "cache.size":
		c.Fraction, c.Bytes = nil, nil
	case set[0] == "cache.fraction":
		c.Size, c.Bytes = nil, nil
	default:
		c.Size, c.Fraction = nil, nil
	}
	return s.checkCacheOverrides()
}

func (s *Scenario) checkCacheOverrides() error {
	for i, o := range s.Cache.Overrides {
		path := fmt.Sprintf("cache.overrides[%d]", i)
		switch {
		case len(o.At) == 0:
			return s.errorf(path+".at", `names no node; give ids, labels or a selector such as "all"`)
		case o.Size != nil && o.Bytes != nil:
			return s.errorf(path, "give size or bytes, not both")
		case o.Size == nil && o.Bytes == nil && o.Policy == "":
			return s.errorf(path, "changes nothing; add size, bytes or policy")
		}
	}
	return nil
}

// InBytes reports whether any cache's capacity is given in bytes.
func (c Cache) InBytes() bool {
	return c.Bytes != nil || slices.ContainsFunc(c.Overrides, func(o CacheOverride) bool { return o.Bytes != nil })
}

// resolveCatalog keeps the size or the chunks, whichever was set later.
func (s *Scenario) resolveCatalog() error {
	c := &s.Catalog
	switch {
	case c.Size == "" || c.Chunks == nil:
	case s.layer("catalog.size") > s.layer("catalog.chunks"):
		c.Chunks = nil
	case s.layer("catalog.size") < s.layer("catalog.chunks"):
		c.Size = ""
	default:
		return s.errorf("catalog.size", "catalog.chunks is set too; keep one of them")
	}
	switch {
	case s.Workload.Trace.File != "":
	case c.Size == FromTrace:
		return s.errorf("catalog.size", "there is no trace to take sizes from; set workload.trace, or give a size")
	case c.Lifetime == FromTrace:
		return s.errorf("catalog.lifetime", "there is no trace to take lifetimes from; set workload.trace, or give a time")
	}
	return nil
}

// PolicyParam is the parameter that every scheme takes, in place of cache.policy.
const PolicyParam = "policy"

// withPolicy is a SchemeChecker whose schemes all take PolicyParam. A scheme
// that has a parameter of that name keeps its own.
type withPolicy struct{ SchemeChecker }

func (w withPolicy) Params(scheme string) []string {
	params := w.SchemeChecker.Params(scheme)
	if slices.Contains(params, PolicyParam) {
		return params
	}
	return append(slices.Clip(params), PolicyParam)
}

func (w withPolicy) Check(scheme, param, value string) error {
	if param != PolicyParam || slices.Contains(w.SchemeChecker.Params(scheme), param) {
		return w.SchemeChecker.Check(scheme, param, value)
	}
	if policy.Find(strings.ToLower(value)) == nil {
		return input.Errorf("unknown policy %.60q; %s", value, input.Hint(value, policy.Names()))
	}
	return nil
}
