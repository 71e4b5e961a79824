// Package graph reads directed graphs into a compact form and finds their
// strong components.
package graph

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/format/limit"
	"github.com/reachlabel/reachlabel/internal/input/csr"
	"github.com/reachlabel/reachlabel/internal/input/names"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// Graph is a directed graph with named vertices. Vertices are numbered in the
// order of their names: numbers first, by value, then the rest, by their bytes.
type Graph struct {
	Names Names
	Adjacency
	Origin Origin
}

// Adjacency holds the edges of a graph on the vertices 0 to N-1, without loops
// or repeats, as either lists or a matrix. Successors reads both.
type Adjacency struct {
	N int
	// The edges out of v lead to To[Start[v]:Start[v+1]], which is sorted.
	Start, To []uint32
	// Matrix is used in their place if it has a stride.
	Matrix Matrix
}

// A Matrix is rows of Stride words each, in Bits. Bit v of row u is an edge.
type Matrix = bitmat.Matrix

// A Row is one row of a [Matrix].
type Row = bitmat.Set

// IsMatrix reports whether the edges are held as a matrix.
func (a *Adjacency) IsMatrix() bool { return a.Matrix.Stride != 0 }

// Successors returns the ends of the edges out of v, in ascending order. A
// matrix lists them in *space, so the result lasts until that is used again.
func (a *Adjacency) Successors(v int, space *[]uint32) []uint32 {
	if a.IsMatrix() {
		*space = a.Matrix.Row(v).Append((*space)[:0])
		return *space
	}
	return a.To[a.Start[v]:a.Start[v+1]]
}

// FromEdges returns the graph on n vertices named "0" to "n-1" that has the
// given edges, less loops and repeats. It panics if an edge leaves that range,
// or if there are more than 2³¹-1 vertices or 2³²-1 edges.
func FromEdges(n int, edges [][2]uint32) *Graph {
	if err := cmp.Or(limit.CheckVertices(int64(n)), limit.CheckHeld(int64(len(edges)))); err != nil {
		panic("graph: " + err.Error())
	}
	for _, e := range edges {
		if int64(max(e[0], e[1])) >= int64(n) {
			panic(fmt.Sprintf("graph: edge %d %d in a graph of %d vertices", e[0], e[1], n))
		}
	}
	blocks := slices.Collect(slices.Chunk(slices.Clone(edges), 1<<17))
	start, to := csr.Build[uint32](n, blocks, bulk.Heap{})
	return &Graph{Names: Names{names.List{Run: n}}, Adjacency: Adjacency{N: n, Start: start, To: to}}
}

// Edges returns the number of edges.
func (a *Adjacency) Edges() int64 { return int64(len(a.To) + bitmat.Set(a.Matrix.Bits).Count()) }

// Reverse returns a copy with every edge turned round.
func (a *Adjacency) Reverse() Adjacency {
	if a.IsMatrix() {
		m := bitmat.New(a.N, a.N)
		m.OrTransposed(a.Matrix, 0)
		return Adjacency{N: a.N, Matrix: m}
	}
	// Counts sit two places up, so that filling the rows leaves start[v] at
	// the beginning of row v with no second array of cursors.
	start := make([]uint32, a.N+2)
	for _, v := range a.To {
		start[v+2]++
	}
	for v := 2; v < len(start); v++ {
		start[v] += start[v-1]
	}
	to := make([]uint32, len(a.To))
	for u := range a.N {
		for _, v := range a.To[a.Start[u]:a.Start[u+1]] {
			to[start[v+1]] = uint32(u)
			start[v+1]++
		}
	}
	return Adjacency{N: a.N, Start: start[:a.N+1], To: to}
}
