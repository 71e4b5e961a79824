package poset

import (
	"math/bits"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/bitmat"
)

// measureLists fills in Height, Covers and the levels, which start as zeros.
func (s *Summary) measureLists(up *graph.Adjacency, levels []uint32) {
	for x, level := range levels {
		s.Height = max(s.Height, int(level)+1)
		for _, y := range Row(up, x) {
			levels[y] = max(levels[y], level+1)
		}
	}
	if up.N > bitmat.MaxSide {
		return // Only the choice of a dense scheme needs Covers.
	}
	for x, level := range levels {
		for _, y := range Row(up, x) {
			if levels[y] == level+1 {
				s.Covers++
			}
		}
	}
}

// measureMatrix is measureLists for a graph that is a matrix. It works on whole words, not on
// single edges. For each level, it keeps the set of vertices that the level has edges to.
func (s *Summary) measureMatrix(edges bitmat.Matrix, members *graph.Adjacency) []uint32 {
	levels := make([]uint32, members.N)
	var reached []bitmat.Set
	for x := range levels {
		level := 0
		for _, v := range Row(members, x) {
			for below := len(reached); below > level; below-- {
				if reached[below-1].Has(int(v)) {
					level = below
				}
			}
		}
		levels[x] = uint32(level)
		if level == len(reached) {
			reached = append(reached, bitmat.NewSet(edges.Rows()))
		}
		for _, v := range Row(members, x) {
			for i, w := range edges.Row(int(v)) {
				reached[level][i] |= w
			}
		}
	}
	s.Height = len(reached)

	// One member stands for each element, so that no edge is counted twice.
	for _, set := range reached {
		clear(set)
	}
	for x, level := range levels {
		reached[level].Add(int(Row(members, x)[0]))
	}
	for x, level := range levels {
		if int(level)+1 < s.Height {
			for i, w := range edges.Row(int(Row(members, x)[0])) {
				s.Covers += int64(bits.OnesCount64(w & reached[level+1][i]))
			}
		}
	}
	return levels
}
