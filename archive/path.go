package archive

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/reachlabel/reachlabel/label"
)

// Path returns the names along a shortest path from u to v, including both, or nil if there is no
// path. If there are several, it compares them step by step from u, and returns the one whose
// vertices come first in the archive's order. Under adjacency, an edge leads both ways. An archive
// without edges returns [ErrNoEdges].
func (a *Archive) Path(ctx context.Context, u, v string) ([]string, error) {
	table, err := a.edgeTable(ctx)
	if err != nil {
		return nil, err
	}
	from, err := a.Lookup(ctx, u)
	if err != nil {
		return nil, err
	}
	to, err := a.Lookup(ctx, v)
	if err != nil {
		return nil, err
	}
	if from == to {
		return []string{u}, nil
	}
	directed := a.info.Relation != label.Adjacency
	if directed {
		if related, err := a.areRelated(ctx, []uint32{uint32(from)}, From, uint32(to)); err != nil || !related[0] {
			return nil, err
		}
	}
	path, err := a.searchBothWays(ctx, table, uint32(from), uint32(to))
	if path == nil && err == nil && directed {
		return nil, a.named(fmt.Errorf("%w: its labels say that %q reaches %q, but its edges have no such path", ErrDamaged, u, v))
	} else if path == nil {
		return nil, err
	}
	return a.Names(ctx, appendAs[int](nil, path))
}

// isWorthPruning reports whether to use the labels to drop the vertices of a new level that cannot
// lead to the goal. That pays only where the search is growing fast. In memory, one label costs as
// much as following many edges.
func (a *Archive) isWorthPruning(lastWidth, width int) bool {
	const leastFetched, leastAtHand = 16, 4096
	if a.info.Relation == label.Adjacency || width < 2*lastWidth {
		return false
	}
	return width >= leastAtHand || a.file == nil && width >= leastFetched
}

// searchBothWays advances whichever search has fewer edges to follow. It returns nil if there is no path.
func (a *Archive) searchBothWays(ctx context.Context, table *edgeTable, from, to uint32) ([]uint32, error) {
	forward, backward := newFront(table, From, from), newFront(table, To, to)
	defer forward.release()
	defer backward.release()
	err := cmp.Or(forward.readRows(ctx), backward.readRows(ctx))
	for err == nil && forward.edges > 0 && backward.edges > 0 {
		f, other := forward, backward
		if backward.edges < forward.edges {
			f, other = backward, forward
		}
		width := len(f.level())
		f.advance()
		if slices.ContainsFunc(f.level(), other.has) {
			return join(ctx, forward, backward)
		}
		if a.isWorthPruning(width, len(f.level())) {
			related, err := a.areRelated(ctx, f.level(), f.direction, other.found[0])
			if err != nil {
				return nil, err
			}
			f.keep(related)
		}
		err = f.readRows(ctx)
	}
	return nil, err
}

// areRelated asks the labels whether a path goes on from each vertex to the goal, in a direction.
func (a *Archive) areRelated(ctx context.Context, vertices []uint32, d Direction, goal uint32) ([]bool, error) {
	labels, err := a.views(ctx, append(appendAs(make([]int, 0, len(vertices)+1), vertices), int(goal)))
	if err != nil {
		return nil, err
	}
	related := make([]bool, len(vertices))
	for i := range vertices {
		from, to := labels[i], labels[len(vertices)]
		if d == To {
			from, to = to, from
		}
		answer, err := label.Decode(label.Reach, from, to)
		if err != nil {
			return nil, a.named(err)
		}
		related[i] = answer == label.True
	}
	return related, nil
}

// join returns the least path of two searches whose last levels have just met.
func join(ctx context.Context, forward, backward *front) (path []uint32, err error) {
	// Rows are sorted, so each forward level is in the order of the least paths to its vertices.
	middle := forward.starts[len(forward.starts)-1] + slices.IndexFunc(forward.level(), backward.has)
	for i := middle; i > 0; i = int(forward.parents[i]) {
		path = append(path, forward.found[i])
	}
	path = append(path, forward.found[0])
	slices.Reverse(path)
	// From there, each step takes the least successor that is one backward level nearer.
	for len(backward.starts) > 1 {
		backward.dropLevel()
		if forward.rows, err = forward.table.appendRows(ctx, forward.rows[:0], path[len(path)-1:], From); err != nil {
			return nil, err
		}
		next := slices.IndexFunc(forward.rows[0], backward.has)
		if next < 0 {
			return nil, nil // The two directions disagree.
		}
		path = append(path, forward.rows[0][next])
	}
	return path, nil
}
