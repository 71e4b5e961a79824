package input

import (
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/input/csr"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// The sections of a block of EdgesStage: the rows of one range of vertices.
const (
	EdgesSummarySection = iota
	// EdgesStartSection has a 64-bit offset for each row, and one for the end.
	EdgesStartSection
	EdgesToSection
)

// Edges are a graph's rows, read in place from their blocks. They are not safe for concurrent use.
type Edges struct {
	N   int
	Row csr.Rows
	// Matrix has the same edges if the graph is dense. Each call of Row then overwrites
	// the result of the call before.
	Matrix bitmat.Matrix
}

// EdgesOf returns the edges of a graph that is in memory.
func EdgesOf(g *graph.Adjacency) Edges {
	if !g.IsMatrix() {
		return Edges{N: g.N, Row: func(v uint32) []uint32 { return g.To[g.Start[v]:g.Start[v+1]] }}
	}
	var space []uint32
	return Edges{N: g.N, Matrix: g.Matrix, Row: func(v uint32) []uint32 { return g.Successors(int(v), &space) }}
}

// IsMatrix reports whether the graph is dense.
func (e Edges) IsMatrix() bool { return e.Matrix.Stride != 0 }

// Components returns the strong component of each vertex, and their count.
func (e Edges) Components() (component []uint32, count int) {
	if e.IsMatrix() {
		return (&graph.Adjacency{N: e.N, Matrix: e.Matrix}).Components()
	}
	return csr.Components(e.N, e.Row)
}

// GraphSections lays out the edges as one block.
func GraphSections(g *graph.Adjacency) [][]byte {
	return [][]byte{step.Bytes(g.Start), step.Bytes(g.To), step.Bytes(g.Matrix.Bits), step.Bytes([]int64{int64(g.N)})}
}

// Edges opens the whole graph.
func (s Source) Edges(ctx context.Context, in bulk.Inputs) (Edges, error) {
	return s.EdgesFrom(ctx, in, 0, s.Vertices)
}

// EdgesFrom opens at least the rows of the vertices from lo to hi.
func (s Source) EdgesFrom(ctx context.Context, in bulk.Inputs, lo, hi int) (Edges, error) {
	block := graphBlock
	if s.Joined {
		block = step.Block(GraphStage, 0)
	} else if s.RowsEach > 0 {
		return s.openRanges(ctx, in, lo, hi)
	}
	sections, err := in.Open(ctx, block)
	if err != nil {
		return Edges{}, err
	}
	g := &graph.Adjacency{N: int(step.View[int64](sections[3])[0]), Start: step.View[uint32](sections[0]), To: step.View[uint32](sections[1])}
	if len(sections[2]) > 0 {
		g.Matrix = bitmat.Matrix{Stride: bitmat.Words(g.N), Bits: step.View[uint64](sections[2])}
	}
	return EdgesOf(g), nil
}

// parallelOpens is low, since each large block is itself fetched by many requests at once.
const parallelOpens = 8

func (s Source) openRanges(ctx context.Context, in bulk.Inputs, lo, hi int) (Edges, error) {
	type rows struct {
		start []uint64
		to    []uint32
	}
	ranges := make([]rows, step.Ceil(hi, s.RowsEach))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelOpens)
	for i := lo / s.RowsEach; i < len(ranges); i++ {
		group.Go(func() error {
			sections, err := in.Open(ctx, step.Block(EdgesStage, i))
			if err == nil {
				ranges[i] = rows{step.View[uint64](sections[EdgesStartSection]), step.View[uint32](sections[EdgesToSection])}
			}
			return err
		})
	}
	each := uint32(s.RowsEach)
	return Edges{N: s.Vertices, Row: func(v uint32) []uint32 {
		r, i := &ranges[v/each], v%each
		return r.to[r.start[i]:r.start[i+1]]
	}}, group.Wait()
}
