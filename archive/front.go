package archive

import (
	"context"
	"slices"
	"sync"

	"github.com/reachlabel/reachlabel/internal/bitmat"
)

// A front is a breadth-first search from one end of a path.
type front struct {
	table     *edgeTable
	direction Direction
	seen      bitmat.Set
	// found has the levels one after another, and starts says where each begins. parents has,
	// for each vertex in found, the index of the one that led to it.
	found, parents []uint32
	starts         []int
	// rows are those of the last level, and have so many edges.
	rows  [][]uint32
	edges int
}

// spareFronts saves most of the time of a short search.
var spareFronts = sync.Pool{New: func() any { return new(front) }}

func newFront(table *edgeTable, d Direction, origin uint32) *front {
	f := spareFronts.Get().(*front)
	f.table, f.direction = table, d
	f.found, f.parents, f.starts = append(f.found[:0], origin), append(f.parents[:0], 0), append(f.starts[:0], 0)
	// The system clears a large set, and only where it is used.
	const mostReused = 1 << 16
	if words := bitmat.Words(table.vertices); len(f.seen) == words && words <= mostReused {
		clear(f.seen)
	} else {
		f.seen = make(bitmat.Set, words)
	}
	f.seen.Add(int(origin))
	return f
}

func (f *front) release() {
	f.table = nil
	spareFronts.Put(f)
}

func (f *front) has(v uint32) bool { return f.seen.Has(int(v)) }

func (f *front) level() []uint32 { return f.found[f.starts[len(f.starts)-1]:] }

func (f *front) readRows(ctx context.Context) (err error) {
	f.rows, err = f.table.appendRows(ctx, f.rows[:0], f.level(), f.direction)
	f.edges = 0
	for _, row := range f.rows {
		f.edges += len(row)
	}
	return err
}

// advance adds a level.
func (f *front) advance() {
	first, count := f.starts[len(f.starts)-1], len(f.found)
	f.starts = append(f.starts, count)
	// Whether a vertex is new cannot be predicted. So each is written, and counted only if it is.
	room := min(f.edges, f.table.vertices) + 1
	found, parents := slices.Grow(f.found, room)[:count+room], slices.Grow(f.parents, room)[:count+room]
	seen := f.seen
	for i, row := range f.rows {
		for _, v := range row {
			found[count], parents[count] = v, uint32(first+i)
			count += int(1 - seen.Bit(int(v)))
			seen.Add(int(v))
		}
	}
	f.found, f.parents = found[:count], parents[:count]
}

// keep removes the unwanted vertices from the last level. They stay seen, so they are not found again.
func (f *front) keep(wanted []bool) {
	first := f.starts[len(f.starts)-1]
	count := first
	for i, isWanted := range wanted {
		if isWanted {
			f.found[count], f.parents[count] = f.found[first+i], f.parents[first+i]
			count++
		}
	}
	f.found, f.parents = f.found[:count], f.parents[:count]
}

// dropLevel forgets the last level.
func (f *front) dropLevel() {
	for _, v := range f.level() {
		f.seen.Remove(int(v))
	}
	last := len(f.starts) - 1
	f.found, f.starts = f.found[:f.starts[last]], f.starts[:last]
}
