package graph

import "github.com/reachlabel/reachlabel/internal/input/names"

// Names holds the name of each vertex.
type Names struct{ list names.List }

// Len returns the number of vertices.
func (n Names) Len() int { return n.list.Len() }

// Append appends the name of vertex v to dst.
func (n Names) Append(dst []byte, v int) []byte { return n.list.Append(dst, v) }
