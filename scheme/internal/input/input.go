// Package input is where tasks find a job's graph: its edges, and its names.
package input

import (
	"cmp"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/input/raw"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// The blocks of a graph that was numbered before it was submitted.
const (
	graphBlock = "input/graph"
	namesBlock = "input/names"

	// nameStride is how many names share one entry of the names' index.
	nameStride = 64
)

// The stages that number a graph whose files are parsed by tasks.
const (
	NumbersStage = "numbers"
	NameStage    = "name"
	EdgesStage   = "edges"
	GraphStage   = "graph"
)

// A Source says which blocks hold the graph. The zero Source means the blocks that [Blocks] makes.
type Source struct {
	Vertices int `json:",omitempty"`
	// PieceBytes is the text that one task parsed.
	PieceBytes int64 `json:",omitempty"`
	// Each block of EdgesStage has the rows of RowsEach vertices. With Joined, they are
	// also a matrix in the one block of GraphStage.
	RowsEach int  `json:",omitempty"`
	Joined   bool `json:",omitempty"`

	// The first vertices are the names that are small numbers. The other names follow. Block i of
	// NameStage has Words[i] of them, starting at its section FirstWords.
	Numbers    Numbers `json:",omitzero"`
	Words      []int   `json:",omitempty"`
	FirstWords int     `json:",omitempty"`
}

// TaskBytes is one task's share of the text or the names.
func (s Source) TaskBytes() int64 { return cmp.Or(s.PieceBytes, raw.PieceBytes) }

// SortBytes is one task's share of the edges to sort. It is less than TaskBytes, so that the rows
// stay mostly in the processor's cache.
func (s Source) SortBytes() int64 { return s.TaskBytes() / 4 }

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
