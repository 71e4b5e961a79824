package families

import (
	"cmp"
	"math/bits"
	"sort"

	"github.com/reachlabel/reachlabel/internal/splitmix"
)

func path(n int, _ uint64, _ Options) edgeSet {
	return edgeSet{uint64(n - 1), func(i uint64) (u, v uint64) { return i, i + 1 }}
}

func grid(n int, _ uint64, _ Options) edgeSet {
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

func randomDAG(n int, seed uint64, _ Options) edgeSet {
	return edgeSet{5 * uint64(n), func(i uint64) (uint64, uint64) {
		u, v := uniformPair(n, seed, i)
		return min(u, v), max(u, v)
	}}
}

func cyclic(n int, seed uint64, _ Options) edgeSet {
	return edgeSet{3 * uint64(n) / 2, func(i uint64) (u, v uint64) { return uniformPair(n, seed, i) }}
}

// ring has a random acyclic graph on its first vertices, and one cycle through the rest.
func ring(n int, seed uint64, o Options) edgeSet {
	const bridges = 3
	var acyclic edgeSet
	first := uint64(n / 10)
	if first >= 2 {
		acyclic = randomDAG(int(first), seed, o)
	}
	length := uint64(n) - first
	return edgeSet{length + acyclic.slots + min(bridges, first), func(slot uint64) (u, v uint64) {
		if slot < length {
			return first + slot, first + (slot+1)%length
		}
		slot -= length
		if slot < acyclic.slots {
			return acyclic.at(slot)
		}
		return first, slot - acyclic.slots
	}}
}

// citation gives edges 5(u-1) to 5u-1 to vertex u. Half go to a uniform older
// vertex. The others copy the target of an older vertex's edge, which is worked
// out again instead of being stored: two steps on average.
func citation(n int, seed uint64, _ Options) edgeSet {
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

// web draws each end as ⌊n·r⁴⌋ for a uniform r. Half of the targets are then shuffled, so
// that some vertices are much linked to and link to little.
func web(n int, seed uint64, o Options) edgeSet {
	const usualDegree = 50
	end := func(i uint64) uint64 {
		// r is a fraction of 2⁶⁴, and below multiplies by one.
		r := splitmix.At(seed, i)
		squared := below(r, r)
		return below(below(squared, squared), uint64(n))
	}
	others := newShuffle(uint64(n), seed+3)
	return edgeSet{uint64(cmp.Or(o.Degree, usualDegree)) * uint64(n), func(i uint64) (u, v uint64) {
		u, v = end(2*i), end(2*i+1)
		if i%2 == 1 {
			v = others.at(v)
		}
		return u, v
	}}
}

func tree(n int, seed uint64, o Options) edgeSet {
	return edgeSet{uint64(n - 1), func(i uint64) (u, v uint64) {
		if o.Binary {
			return i + 1, i / 2
		}
		return i + 1, below(splitmix.At(seed, i), i+1)
	}}
}

// cube takes a number for the set of its bits, so any n will do.
func cube(n int, _ uint64, _ Options) edgeSet {
	items := uint64(bits.Len(uint(n - 1)))
	return edgeSet{items * uint64(n), func(i uint64) (u, v uint64) {
		u = i / items
		v = u | 1<<(i%items)
		if v >= uint64(n) {
			return u, u
		}
		return u, v
	}}
}

// core joins each further vertex to a uniform one of an outer layer and its forest so far.
func core(n int, seed uint64, _ Options) edgeSet {
	size := uint64(min(n, 4096))
	middle := layers([]int{1, 2, 1}, []float64{0.5, 0.5}).edges(int(size), seed, 0)
	layer, half := size/4, (uint64(n)-size)/2
	// join returns the vertex for the i-th of a forest, given where its layer and it start.
	join := func(layerStart, forestStart, i uint64) uint64 {
		other := below(splitmix.At(seed+1, forestStart+i), layer+i)
		if other < layer {
			return layerStart + other
		}
		return forestStart + other - layer
	}
	return edgeSet{middle.slots + uint64(n) - size, func(slot uint64) (u, v uint64) {
		if slot < middle.slots {
			return middle.at(slot)
		}
		i := slot - middle.slots
		if i < half {
			return size + i, join(0, size, i)
		}
		return join(size-layer, size+half, i-half), size + i
	}}
}
