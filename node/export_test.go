package node

// The tests are outside the package, since they use its clients. These are the limits that they press on.
const (
	MaxPending  = maxPending
	MaxPrefixes = maxPrefixes
	SegmentSize = segmentSize
)

// Unacknowledged returns how many segments of messages wait for a node.
func (r *Router) Unacknowledged(node int) int { return len(r.peer(node).queue) }
