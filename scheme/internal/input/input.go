// Package input stores a graph as the blocks that a job starts from.
package input

import (
	"context"
	"encoding/binary"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
)

const (
	graphBlock = "input/graph"
	namesBlock = "input/names"

	// nameStride is how many names share one entry of the names' index.
	nameStride = 64
)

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
		text = append(binary.AppendUvarint(text, uint64(len(name))), name...)
	}
	return map[string][][]byte{
		graphBlock: {step.Bytes(edges.Start), step.Bytes(edges.To), step.Bytes(edges.Matrix.Bits), step.Bytes([]int64{int64(n)})},
		namesBlock: {text, step.Bytes(index)},
	}
}

// Edges opens the graph.
func Edges(ctx context.Context, in task.Inputs) (*graph.Adjacency, error) {
	s, err := in.Open(ctx, graphBlock)
	if err != nil {
		return nil, err
	}
	g := &graph.Adjacency{N: int(step.View[int64](s[3])[0]), Start: step.View[uint32](s[0]), To: step.View[uint32](s[1])}
	if len(s[2]) > 0 {
		g.Matrix = bitmat.Matrix{Stride: bitmat.Words(g.N), Bits: step.View[uint64](s[2])}
	}
	return g, nil
}

// Names walks the vertex names in order.
type Names struct{ text []byte }

// NamesFrom opens the names at vertex v.
func NamesFrom(ctx context.Context, in task.Inputs, v int) (*Names, error) {
	s, err := in.Open(ctx, namesBlock)
	if err != nil {
		return nil, err
	}
	names := &Names{s[0][step.View[uint64](s[1])[v/nameStride]:]}
	for range v % nameStride {
		names.Next()
	}
	return names, nil
}

// Next returns a name and moves on to the one after it.
func (n *Names) Next() []byte {
	size, at := binary.Uvarint(n.text)
	name := n.text[at : at+int(size)]
	n.text = n.text[at+int(size):]
	return name
}
