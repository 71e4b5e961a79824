package builder

import "github.com/reachlabel/reachlabel/internal/input/names"

// A Run is some of the edges of a graph that is too large to hold.
type Run struct {
	// Names has, in their order, the names that are not small numbers.
	Names *names.Sorted
	// An end of an edge is a small number, or Interned plus a place in Names.
	// Loops declare their vertices, and repeats are still there.
	Edges [][][2]uint32
	// Largest is the largest of the small numbers.
	Largest uint32
}

// Bytes is about the memory that the builder holds.
func (b *Builder) Bytes() int64 { return b.table.Bytes() + 8*b.edges }

// Cut empties the builder. What it held is valid until the next Flush.
func (b *Builder) Cut() Run {
	run := Run{Names: b.table.Recycle(), Edges: b.blocks, Largest: b.largest}
	place := run.Names.Place
	for i := 0; i < len(run.Edges) && len(place) > 0; i++ {
		for j, edge := range run.Edges[i] {
			for side, end := range edge {
				if end >= Interned {
					run.Edges[i][j][side] = Interned + place[end-Interned]
				}
			}
		}
	}
	b.blocks, b.edges, b.largest = nil, 0, 0
	return run
}
