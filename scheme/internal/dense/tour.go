package dense

import (
	"context"
	"math/bits"
	"slices"
)

// maxTour is the most vertices for which a tour is tried, since it compares every two of them.
const maxTour = 1 << 16

// tour orders the vertices so that consecutive ones have nearly the same row. Every row then
// consists of a few runs. On geometric graphs, that is shorter than any partition. tour returns nil
// unless the longest label would be shorter than rival bits.
func (f *finder) tour(ctx context.Context, rival int64) (order []uint32, longest int64) {
	if f.N > maxTour || f.Epsilon != 0 || f.Format.Delta != 0 {
		return nil, 0
	}
	all := upTo(f.N)
	degree := make([]uint32, f.N)
	for x := range degree {
		degree[x] = uint32(f.sketches.Row(x).Count())
	}
	var shared []uint32
	nearest := func(x uint32, among []uint32) (at int, distance uint32) {
		shared = f.kernel.CountAnd(shared, f.sketches, among, f.sketches.Row(int(x)))
		distance = ^uint32(0)
		for i, y := range among {
			if d := degree[x] + degree[y] - 2*shared[i]; d < distance && y != x {
				at, distance = i, d
			}
		}
		return at, distance
	}
	labelBits := func(boundaries int) int64 {
		return f.Format.fixedBits(1, 1, 0) + int64(min(f.N/2, listBits(boundaries, f.N/2)))
	}

	// Each step of the tour is at least the distance to the nearest row. So measuring that distance
	// for a few rows can show that the tour cannot win.
	const probes = 16
	steps := 0
	for i := range probes {
		_, distance := nearest(uint32(i*f.N/probes), all)
		steps += int(min(distance, maxSample))
	}
	if labelBits(steps*f.N/(probes*2*len(f.sample))) >= rival {
		return nil, 0
	}

	order = all
	for i := 1; i < len(order) && ctx.Err() == nil; i++ {
		at, _ := nearest(order[i-1], order[i:])
		order[i], order[i+at] = order[i+at], order[i]
	}
	longest = labelBits(f.mostBoundaries(order))
	if longest >= rival {
		return nil, 0
	}
	return order, longest
}

// mostBoundaries returns the most runs in the window of any sampled vertex. The matrix is
// symmetric, so it reads each such vertex's column in place of its row.
func (f *finder) mostBoundaries(order []uint32) int {
	position := make([]int, f.N)
	for i, x := range order {
		position[x] = i
	}
	boundaries := make([]int, len(f.sample))
	for i, x := range order {
		before := f.sketches.Row(int(order[(i+f.N-1)%f.N]))
		for word, w := range f.sketches.Row(int(x)) {
			for w ^= before[word]; w != 0; w &= w - 1 {
				column := word<<6 | bits.TrailingZeros64(w)
				if (i+f.N-position[f.sample[column]])%f.N <= f.N/2 {
					boundaries[column]++
				}
			}
		}
	}
	return slices.Max(boundaries) + 1
}
