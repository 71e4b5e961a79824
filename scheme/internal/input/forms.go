package input

import (
	"slices"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/format/limit"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// IsDense reports whether the edges take less space as a bit matrix than as lists.
func IsDense(vertices int, edges int64) bool {
	return vertices <= bitmat.MaxSide && edges > int64(vertices)*int64(2*bitmat.Words(vertices))
}

// Compact returns the edges as a matrix or as lists, whichever is smaller, so
// that the archive does not depend on the format that they were read from.
func Compact(g *graph.Adjacency) graph.Adjacency {
	if !IsDense(g.N, g.Edges()) {
		return asLists(g)
	}
	if g.IsMatrix() {
		return *g
	}
	return AsMatrix(EdgesOf(g), bulk.Heap{})
}

// AsMatrix returns a matrix of the edges.
func AsMatrix(g Edges, space bulk.Space) graph.Adjacency {
	m := bitmat.Matrix{Stride: bitmat.Words(g.N), Bits: bulk.Make[uint64](space, g.N*bitmat.Words(g.N))}
	for v := range g.N {
		for _, w := range g.Row(uint32(v)) {
			m.Row(v).Add(int(w))
		}
	}
	return graph.Adjacency{N: g.N, Matrix: m}
}

// asLists converts a graph to lists. The graph must not be dense, which keeps it within
// limit.ListedEdges.
func asLists(g *graph.Adjacency) graph.Adjacency {
	if !g.IsMatrix() {
		return *g
	}
	lists := graph.Adjacency{N: g.N, Start: make([]uint32, g.N+1), To: make([]uint32, 0, g.Edges())}
	for v := range g.N {
		lists.To = g.Matrix.Row(v).Append(lists.To)
		lists.Start[v+1] = uint32(len(lists.To))
	}
	return lists
}

// Symmetric returns a copy that has every edge both ways.
func Symmetric(g *graph.Adjacency) (graph.Adjacency, error) {
	back := g.Reverse()
	if g.IsMatrix() {
		for i, w := range g.Matrix.Bits {
			back.Matrix.Bits[i] |= w
		}
		return back, nil
	}
	both := graph.Adjacency{N: g.N, Start: make([]uint32, g.N+1), To: make([]uint32, 0, 2*len(g.To))}
	for v := range g.N {
		at := len(both.To)
		row := append(append(both.To, g.Successors(v, nil)...), back.Successors(v, nil)...)[at:]
		slices.Sort(row)
		both.To = both.To[:at+len(slices.Compact(row))]
		both.Start[v+1] = uint32(len(both.To))
	}
	return both, limit.CheckUndirected(int64(len(both.To)) / 2)
}
