package applications

import (
	"errors"
	"fmt"
	"math"
	"os"
	"strconv"
	"strings"

	"testbed/scenarios"
)

// Limits on what one application reports in one node. Each figure becomes a column and a plot.
const (
	mostFigures     = 64
	mostFigureBytes = 1 << 20
)

// readFigures reads the file that TESTBED_FIGURES names.
func readFigures(path string) (map[string]float64, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, os.ErrNotExist):
		return parseFigures("")
	case err != nil:
		return nil, err
	case !info.Mode().IsRegular() || info.Size() > mostFigureBytes:
		return nil, fmt.Errorf("keep it a regular file of at most %d MiB", mostFigureBytes>>20)
	}
	text, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return parseFigures(string(text))
}

// parseFigures reads lines of NAME=NUMBER. The last of a name counts.
func parseFigures(text string) (map[string]float64, error) {
	figures := map[string]float64{}
	for i, line := range strings.Split(text, "\n") {
		line = strings.TrimSpace(line)
		if line == "" {
			continue
		}
		name, digits, _ := strings.Cut(line, "=")
		name = strings.TrimSpace(name)
		value, err := strconv.ParseFloat(strings.TrimSpace(digits), 64)
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) || !scenarios.IsPlainName(name) {
			return nil, fmt.Errorf("line %d is %.80q; write a name of letters, digits, - and _, "+
				"and a number without a unit, as in seconds=0.25", i+1, line)
		}
		figures[name] = value
		if len(figures) > mostFigures {
			return nil, fmt.Errorf("it has more than %d names; report fewer", mostFigures)
		}
	}
	return figures, nil
}
