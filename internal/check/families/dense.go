package families

import (
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/splitmix"
)

// model cuts the vertices into parts, with sizes in the ratio of the weights,
// and joins a vertex of part i to one of part j >= i with a given chance.
type model struct {
	weights []int
	chance  func(i, j int) float64
}

func layers(weights []int, next []float64) model {
	return model{weights, func(i, j int) float64 {
		if j == i+1 {
			return next[i]
		}
		return 0
	}}
}

// parts is the class H(a, b) of the paper's section 3.
func parts(cliques, independent int, across float64) model {
	return model{slices.Repeat([]int{1}, cliques+independent), func(i, j int) float64 {
		switch {
		case i != j:
			return across
		case i < cliques:
			return 1
		}
		return 0
	}}
}

// block is the pairs between two parts, or inside one.
type block struct {
	u, v, width uint64 // the first vertex of each part, and the size of v's
	threshold   uint64
}

const chanceBits = 53

// threshold is exact, as it only scales by a power of two, so every processor
// draws the same edges.
func threshold(p float64) uint64 { return uint64(p * (1 << chanceBits)) }

// edges has a slot for each pair that may be an edge. Edges lead from lower to
// higher, so no flip makes a cycle.
func (m model) edges(n int, seed uint64, flip float64) edgeSet {
	var total, sum uint64
	for _, w := range m.weights {
		total += uint64(w)
	}
	bounds := []uint64{0}
	for _, w := range m.weights {
		sum += uint64(w)
		high, low := bits.Mul64(sum, uint64(n))
		bound, _ := bits.Div64(high, low, total)
		bounds = append(bounds, bound)
	}

	var blocks []block
	var firsts []uint64 // the first slot of each block
	var slots uint64
	for i := range m.weights {
		for j := i; j < len(m.weights); j++ {
			b := block{bounds[i], bounds[j], bounds[j+1] - bounds[j], threshold(m.chance(i, j))}
			size := (bounds[i+1] - bounds[i]) * b.width
			if size > 0 && (b.threshold > 0 || flip > 0) {
				blocks, firsts = append(blocks, b), append(firsts, slots)
				slots += size
			}
		}
	}

	flipped := threshold(flip)
	return edgeSet{slots, func(slot uint64) (u, v uint64) {
		i, exact := slices.BinarySearch(firsts, slot)
		if !exact {
			i--
		}
		b, offset := blocks[i], slot-firsts[i]
		u, v = b.u+offset/b.width, b.v+offset%b.width
		// Drawn by pair, not by slot, so that a flip changes the same graph.
		r := splitmix.At(seed, u<<32|v)
		if u >= v || (r>>(64-chanceBits) < b.threshold) == (splitmix.Mix(r)>>(64-chanceBits) < flipped) {
			return u, u
		}
		return u, v
	}}
}
