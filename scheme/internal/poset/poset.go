// Package poset contracts a digraph's strong components. What is left is a
// partial order, whose elements are numbered so that every edge leads upwards.
//
//	search     all rows, read where they lie → the element of each vertex
//	renumber   a range of rows → edges between elements, both ways, by range of their start
//	lists      a range's edges → sorted lists without repeats
//	condense   all lists → one block, which later tasks share
package poset

import (
	"context"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// The sections of a poset's block.
const (
	summarySection = iota
	memberStartSection
	memberSection
	levelSection
	upStartSection
	upToSection
	downStartSection
	downToSection
)

// Summary is what a plan needs to know of the poset.
type Summary struct {
	// Block is where tasks find the poset.
	Block              string
	Vertices, Elements int
	// Edges counts the distinct edges between elements, if the poset has Lists.
	Edges int64
	Lists bool
	// Height counts the elements of a longest path.
	Height int
	// Covers counts the edges from one level to the next. No longer path can replace such an edge, so
	// each costs hub labels at least one entry.
	Covers int64
	// If the graph had to be acyclic and is not, Cycle names a cycle, and no other field is set.
	Cycle []string `json:",omitempty"`
}

// A Poset is the contracted graph.
type Poset struct {
	// Members lists the vertices of each element.
	Members graph.Adjacency
	// Levels has the length of the longest path to each element, unless there are
	// too many elements for a matrix.
	Levels []uint32
	// Up has the edges. Down has the reversed edges, with each element x renumbered as N-1-x. So in
	// both, every edge leads to a larger number.
	Up, Down graph.Adjacency
}

// Open maps a poset that Plan made.
func Open(ctx context.Context, in bulk.Inputs, block string) (*Poset, error) {
	s, err := in.Open(ctx, block)
	if err != nil {
		return nil, err
	}
	lists := func(start, to int) graph.Adjacency {
		return graph.Adjacency{N: len(s[start])/4 - 1, Start: step.View[uint32](s[start]), To: step.View[uint32](s[to])}
	}
	return &Poset{
		Members: lists(memberStartSection, memberSection),
		Levels:  step.View[uint32](s[levelSection]),
		Up:      lists(upStartSection, upToSection),
		Down:    lists(downStartSection, downToSection),
	}, nil
}

// Row returns the list of x in a graph that is not a matrix.
func Row(a *graph.Adjacency, x int) []uint32 { return a.To[a.Start[x]:a.Start[x+1]] }
