package poset

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/task"
)

// shownCycle bounds the vertices and the bytes of a name in the message, which
// has to travel through the queue.
const shownCycle = 200

// refuseCycle names a shortest cycle through the first vertex that is on one.
func refuseCycle(ctx context.Context, in task.Inputs, g *graph.Adjacency, element []uint32, n int) error {
	size := make([]uint32, n)
	for _, x := range element {
		size[x]++
	}
	cycle := cycleThrough(g, uint32(slices.IndexFunc(element, func(x uint32) bool { return size[x] > 1 })))
	var names []string
	for _, v := range cycle[:min(len(cycle), shownCycle)] {
		at, err := input.NamesFrom(ctx, in, int(v))
		if err != nil {
			return err
		}
		names = append(names, fmt.Sprintf("%.*q", shownCycle, at.Next()))
	}
	if len(cycle) > shownCycle {
		names = append(names, fmt.Sprintf("(%d more)", len(cycle)-shownCycle))
	}
	return &task.RefusedError{Cause: fmt.Sprintf("the graph is not an order: it has the cycle %s < %s (--relation reach accepts cycles)",
		strings.Join(names, " < "), names[0])}
}

func cycleThrough(g *graph.Adjacency, root uint32) []uint32 {
	// parent holds 1 + the vertex that the search came from.
	parent := make([]uint32, g.N)
	var space []uint32
	for queue := []uint32{root}; parent[root] == 0; queue = queue[1:] {
		for _, w := range g.Successors(int(queue[0]), &space) {
			if parent[w] == 0 {
				parent[w] = queue[0] + 1
				queue = append(queue, w)
			}
		}
	}
	var cycle []uint32
	for v := parent[root] - 1; v != root; v = parent[v] - 1 {
		cycle = append(cycle, v)
	}
	cycle = append(cycle, root)
	slices.Reverse(cycle)
	return cycle
}
