package graph_test

import (
	"fmt"

	"github.com/reachlabel/reachlabel/graph"
)

func ExampleAdjacency_Components() {
	g := graph.FromEdges(4, [][2]uint32{{3, 1}, {1, 2}, {2, 1}, {2, 0}})
	fmt.Println(g.Components())
	// Output: [2 1 1 0] 3
}
