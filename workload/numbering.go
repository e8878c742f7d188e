package workload

import "testbed/internal/splitmix"

// Numbering gives a workload's contents their numbers in the catalogue. A workload numbers
// them by rank, by birth or by first appearance, which would tell a scheme what to keep.
// Names and keys carry the catalogue's numbers, which are in a random order.
//
// The zero value leaves every number as it is.
type Numbering struct {
	order permutation
	first []int32 // the numbers of the first contents, which are asked for most
}

// NewNumbering returns the seed's numbering for a catalogue of so many contents.
func NewNumbering(seed uint64, contents int) Numbering {
	const stream = 1 << 32 // apart from a Model's uses of the seed
	const tabled = 1 << 14
	n := Numbering{order: newPermutation(contents, splitmix.Hash(splitmix.Hash(seed)+stream))}
	n.first = make([]int32, min(contents, tabled))
	for content := range n.first {
		n.first[content] = int32(n.order.forward(content))
	}
	return n
}

// InCatalog returns the catalogue's number for one of the workload's contents.
func (n *Numbering) InCatalog(content int) int {
	if content < len(n.first) {
		return int(n.first[content])
	}
	if content >= n.order.n {
		return content
	}
	return n.order.forward(content)
}

// InWorkload is the inverse of InCatalog.
func (n *Numbering) InWorkload(number int) int {
	if number >= n.order.n {
		return number
	}
	return n.order.backward(number)
}
