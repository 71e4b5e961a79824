// Package input is where tasks find a job's graph: its edges, and its names.
package input

import (
	"context"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
)

// The blocks of a graph that was numbered before it was submitted.
const (
	graphBlock = "input/graph"
	namesBlock = "input/names"

	// nameStride is how many names share one entry of the names' index.
	nameStride = 64
)

// The stages that number a graph for its job.
const (
	NumbersStage = "numbers"
	NameStage    = "name"
	EdgesStage   = "edges"
	GraphStage   = "graph"
)

// The sections of a block of EdgesStage: the rows of one range of vertices.
const (
	EdgesSummarySection = iota
	EdgesStartSection
	EdgesToSection
)

// A Source says which blocks hold the graph. The zero one is those of Blocks.
type Source struct {
	Vertices int `json:",omitempty"`
	// Rows counts the edges in each block of EdgesStage, which has RowsEach vertices.
	// With Joined, they are also in the one block of GraphStage.
	Rows     []int64 `json:",omitempty"`
	RowsEach int     `json:",omitempty"`
	Joined   bool    `json:",omitempty"`

	// The vertices are the small numbers, and then the Words of each block of
	// NameStage, where they start at the section FirstWords.
	Numbers    Numbers `json:",omitzero"`
	Words      []int   `json:",omitempty"`
	FirstWords int     `json:",omitempty"`
}

// Blocks lays out the names and the edges.
func Blocks(names graph.Names, edges *graph.Adjacency) map[string][][]byte {
	n := names.Len()
	var name []byte
	size := 0
	for v := range n {
		name = names.Append(name[:0], v)
		size += 1 + len(name) + len(name)/32
	}
	text, index := make([]byte, 0, size), make([]uint64, 0, n/nameStride+1)
	for v := range n {
		if v%nameStride == 0 {
			index = append(index, uint64(len(text)))
		}
		name = names.Append(name[:0], v)
		text = AppendName(text, name)
	}
	return map[string][][]byte{graphBlock: GraphSections(edges), namesBlock: {text, step.Bytes(index)}}
}

// GraphSections lays out the edges as one block.
func GraphSections(g *graph.Adjacency) [][]byte {
	return [][]byte{step.Bytes(g.Start), step.Bytes(g.To), step.Bytes(g.Matrix.Bits), step.Bytes([]int64{int64(g.N)})}
}

// Edges opens the graph.
func (s Source) Edges(ctx context.Context, in task.Inputs) (*graph.Adjacency, error) {
	block := graphBlock
	if s.Joined {
		block = step.Block(GraphStage, 0)
	} else if s.Rows != nil {
		return s.joinRows(ctx, in)
	}
	sections, err := in.Open(ctx, block)
	if err != nil {
		return nil, err
	}
	g := &graph.Adjacency{N: int(step.View[int64](sections[3])[0]), Start: step.View[uint32](sections[0]), To: step.View[uint32](sections[1])}
	if len(sections[2]) > 0 {
		g.Matrix = bitmat.Matrix{Stride: bitmat.Words(g.N), Bits: step.View[uint64](sections[2])}
	}
	return g, nil
}

// joinRows reads every range's rows into their places in one graph.
func (s Source) joinRows(ctx context.Context, in task.Inputs) (*graph.Adjacency, error) {
	before := make([]int64, len(s.Rows)+1)
	for i, edges := range s.Rows {
		before[i+1] = before[i] + edges
	}
	total, space := before[len(s.Rows)], step.Space(in)
	g := &graph.Adjacency{N: s.Vertices, Start: bulk.Make[uint32](space, s.Vertices+1), To: bulk.Make[uint32](space, int(total))}
	g.Start[g.N] = uint32(total)
	return g, step.Parallel(ctx, len(s.Rows), func(ctx context.Context, i int) error {
		block := step.Block(EdgesStage, i)
		start := g.Start[i*s.RowsEach : min(g.N, (i+1)*s.RowsEach)]
		if err := step.ReadInto(ctx, in, block, EdgesStartSection, step.Bytes(start)); err != nil {
			return err
		}
		for v := range start {
			start[v] += uint32(before[i])
		}
		return step.ReadInto(ctx, in, block, EdgesToSection, step.Bytes(g.To[before[i]:before[i+1]]))
	})
}
