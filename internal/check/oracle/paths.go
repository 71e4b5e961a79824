package oracle

import (
	"slices"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/label"
)

// SidesUnder is Sides, except that under adjacency each side has every edge both ways.
func SidesUnder(g *graph.Graph, relation label.Relation) [2]Rows {
	sides := Sides(g)
	if relation != label.Adjacency {
		return sides
	}
	both := BothWays(sides)
	return [2]Rows{both, both}
}

// BothWays joins two sides. It leaves their edges uncounted.
func BothWays(sides [2]Rows) Rows {
	return Rows{N: sides[0].N, Of: func(v int) []uint32 {
		row := slices.Concat(sides[0].Of(v), sides[1].Of(v))
		slices.Sort(row)
		return slices.Compact(row)
	}}
}

// Distances returns the fewest edges that lead from u to each vertex, or -1.
func Distances(g Rows, u int) []int {
	distances := slices.Repeat([]int{-1}, g.N)
	distances[u] = 0
	for queue := []int{u}; len(queue) > 0; queue = queue[1:] {
		for _, w := range g.Of(queue[0]) {
			if distances[w] < 0 {
				distances[w] = distances[queue[0]] + 1
				queue = append(queue, int(w))
			}
		}
	}
	return distances
}

// Path returns the names along the least of the shortest paths from u to v, or nil.
func Path(names graph.Names, sides [2]Rows, u, v int) (path []string) {
	left := Distances(sides[1], v)
	for left[u] >= 0 {
		path = append(path, string(names.Append(nil, u)))
		if u == v {
			break
		}
		row := sides[0].Of(u)
		u = int(row[slices.IndexFunc(row, func(w uint32) bool { return left[w] == left[u]-1 })])
	}
	return path
}
