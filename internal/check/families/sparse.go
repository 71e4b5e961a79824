package families

import (
	"sort"

	"github.com/reachlabel/reachlabel/internal/splitmix"
)

func path(n int, _ uint64) edgeSet {
	return edgeSet{uint64(n - 1), func(i uint64) (u, v uint64) { return i, i + 1 }}
}

func grid(n int, _ uint64) edgeSet {
	side := uint64(sort.Search(n, func(s int) bool { return s*s >= n }))
	return edgeSet{2 * uint64(n), func(i uint64) (u, v uint64) {
		u, v = i/2, i/2+side
		if i%2 == 0 {
			v = u + 1
			if v%side == 0 {
				return u, u
			}
		}
		if v >= uint64(n) {
			return u, u
		}
		return u, v
	}}
}

// uniformPair returns the i-th of a stream of pairs of different vertices.
func uniformPair(n int, seed, i uint64) (u, v uint64) {
	u, v = below(splitmix.At(seed, 2*i), uint64(n)), below(splitmix.At(seed, 2*i+1), uint64(n-1))
	if v >= u {
		v++
	}
	return u, v
}

func randomDAG(n int, seed uint64) edgeSet {
	return edgeSet{5 * uint64(n), func(i uint64) (uint64, uint64) {
		u, v := uniformPair(n, seed, i)
		return min(u, v), max(u, v)
	}}
}

func cyclic(n int, seed uint64) edgeSet {
	return edgeSet{3 * uint64(n) / 2, func(i uint64) (u, v uint64) { return uniformPair(n, seed, i) }}
}

// citation gives edges 5(u-1) to 5u-1 to vertex u. Half go to a uniform older
// vertex. The others copy the target of an older vertex's edge, which is worked
// out again instead of being stored: two steps on average.
func citation(n int, seed uint64) edgeSet {
	const cites = 5
	return edgeSet{cites * uint64(n-1), func(i uint64) (u, v uint64) {
		u = i/cites + 1
		for {
			r, source := splitmix.At(seed, i), i/cites+1
			if r%2 == 0 || source == 1 {
				return u, below(r, source)
			}
			i = below(r, cites*(source-1))
		}
	}}
}
