package poset

import (
	"fmt"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/task"
)

// A message shows at most shownCycle vertices of a cycle, and as many characters of each name.
const shownCycle = 200

// A CycleError reports a cycle in a graph that was encoded as an order.
type CycleError struct {
	// Cycle has an edge from each vertex to the next, and from the last to the first.
	Cycle []string
}

func (e *CycleError) Error() string {
	var names []string
	for _, name := range e.Cycle[:min(len(e.Cycle), shownCycle)] {
		names = append(names, fmt.Sprintf("%.*q", shownCycle, name))
	}
	if len(e.Cycle) > shownCycle {
		names = append(names, fmt.Sprintf("(%d more)", len(e.Cycle)-shownCycle))
	}
	names = append(names, names[:min(1, len(names))]...)
	return fmt.Sprintf("the graph is not an order: it has the cycle %s (--relation reach accepts cycles)", strings.Join(names, " < "))
}

// Unwrap returns a task.RefusedError, so that the job ends at once.
func (e *CycleError) Unwrap() error { return &task.RefusedError{Cause: e.Error()} }

// findCycle returns a shortest cycle through the first vertex that is on one.
func findCycle(g input.Edges, element []uint32, n int) []uint32 {
	size := make([]uint32, n)
	for _, x := range element {
		size[x]++
	}
	return cycleThrough(g, uint32(slices.IndexFunc(element, func(x uint32) bool { return size[x] > 1 })))
}

func cycleThrough(g input.Edges, root uint32) []uint32 {
	// parent holds 1 + the vertex that the search came from.
	parent := make([]uint32, g.N)
	for queue := []uint32{root}; parent[root] == 0; queue = queue[1:] {
		for _, w := range g.Row(queue[0]) {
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
