// Package sizelaw reads a fixed size or a distribution of sizes, and draws from it.
package sizelaw

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"

	"testbed/internal/input"
	"testbed/units"
)

// Largest is the size of the largest content, in bytes.
const Largest = 1e12

// defaultMax cuts a heavy tail, from which one draw could otherwise outweigh a whole run.
const defaultMax = 1e9

const forms = "10KB, trace, lognormal:median=10KB:sigma=1.5 or pareto:min=2KB:shape=1.2"

// Law gives contents their sizes.
type Law struct {
	Fixed    int64 // 0 if sizes are drawn
	min, max float64

	median, sigma float64 // of a log-normal law
	shape         float64 // of a Pareto law; 0 for the other
}

// Parse reads a size, lognormal:median=SIZE:sigma=X or pareto:min=SIZE:shape=X.
// A distribution also takes min and max, at which its draws are cut off.
func Parse(text string) (Law, error) {
	if text != "" && strings.ContainsAny(text[:1], "0123456789.+-") {
		size, err := parseSize(text)
		return Law{Fixed: int64(size)}, err
	}
	parts := strings.Split(text, ":")
	name := strings.ToLower(strings.ReplaceAll(strings.TrimSpace(parts[0]), "-", ""))
	needed := map[string][]string{"lognormal": {"median", "sigma"}, "pareto": {"min", "shape"}}[name]
	if needed == nil {
		return Law{}, input.Errorf("%.60q is no size and no distribution; write %s", text, forms)
	}
	values, err := parseParams(name, parts[1:], needed)
	if err != nil {
		return Law{}, err
	}
	l := Law{min: max(values["min"], 1), max: values["max"]}
	l.median, l.sigma, l.shape = values["median"], values["sigma"], values["shape"]
	if l.max == 0 {
		l.max = defaultMax
	}
	if l.max < max(l.min, l.median) {
		return Law{}, input.Errorf("max is %s, which is below the median or min; raise it", units.Bytes(l.max))
	}
	return l, nil
}

func parseParams(name string, parts, needed []string) (map[string]float64, error) {
	known := slices.Concat(needed, []string{"max"})
	if !slices.Contains(known, "min") {
		known = append(known, "min")
	}
	values := map[string]float64{}
	for _, part := range parts {
		key, text, _ := strings.Cut(part, "=")
		key = strings.ToLower(strings.TrimSpace(key))
		if !slices.Contains(known, key) {
			return nil, input.Errorf("%s has no parameter %.60q; it takes %s", name, key, strings.Join(known, ", "))
		}
		parse := parseSize
		if key == needed[1] {
			parse = parseExponent
		}
		value, err := parse(strings.TrimSpace(text))
		if err == nil && values[key] != 0 {
			err = errors.New("given twice; keep one")
		}
		if err != nil {
			return nil, input.Errorf("%s: %w", key, err)
		}
		values[key] = value
	}
	if values[needed[0]] == 0 || values[needed[1]] == 0 {
		return nil, input.Errorf("%s needs %s and %s; write %s", name, needed[0], needed[1], forms)
	}
	return values, nil
}

func parseSize(text string) (float64, error) {
	size, err := units.ParseBytes(text)
	if err == nil && (size < 1 || size > Largest) {
		err = input.Errorf("%s is out of range; use 1B to 1000GB", text)
	}
	return float64(size), err
}

func parseExponent(text string) (float64, error) {
	x, err := units.ParseNumber(text)
	if err == nil && !(x >= 0.01 && x <= 100) {
		err = fmt.Errorf("%s is out of range; use 0.01 to 100", text)
	}
	return x, err
}

// Draw returns a size in bytes, from a law that is not fixed.
func (l Law) Draw(random *rand.Rand) int64 {
	var size float64
	if l.shape > 0 {
		size = l.min * math.Exp(random.ExpFloat64()/l.shape)
	} else {
		size = l.median * math.Exp(random.NormFloat64()*l.sigma)
	}
	return int64(math.Round(min(max(size, l.min), l.max)))
}
