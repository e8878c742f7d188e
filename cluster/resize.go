package cluster

import "slices"

// Trigger says which cluster must be quiet for clusters to shrink.
type Trigger string

// The triggers.
const (
	Busiest Trigger = "busiest" // the busiest one, and so all of them
	Any     Trigger = "any"     // any one: the paper's literal wording
)

// Resize is the cluster-size rule of Yoshida et al. (2024). From each cluster's
// cache updates per second it returns +1 to go up a level, -1 to go down, or 0.
// Growing wins when both thresholds are crossed.
func Resize(updates []float64, lower, upper float64, trigger Trigger) int {
	if len(updates) == 0 {
		return 0
	}
	busiest := slices.Max(updates)
	switch {
	case busiest > upper:
		return +1
	case busiest < lower, trigger == Any && slices.Min(updates) < lower:
		return -1
	}
	return 0
}
