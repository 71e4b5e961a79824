// Package limit names the largest graph that can be encoded.
package limit

import (
	"fmt"
	"math"
)

const (
	// Vertices leaves the top bit of a vertex's number free. The search for components, the
	// sweep, the packed labels and the SQL export all depend on that.
	Vertices = math.MaxInt32
	// Names bounds the vertices whose names are not numbers of up to nine digits.
	Names = 1 << 30
	// InputEdges bounds the edges of the input, with its repeats.
	InputEdges = 1 << 40
	// ListedEdges bounds one set of lists with 32-bit offsets: a graph.Adjacency, or what is
	// left of a larger graph after contraction.
	ListedEdges = math.MaxUint32
)

// CheckVertices refuses more than Vertices.
func CheckVertices(count int64) error { return check(count, Vertices, "vertices", "") }

// CheckNames refuses more than Names.
func CheckNames(count int64) error {
	return check(count, Names, "names that are not numbers of up to nine digits", "")
}

// CheckInput refuses more than InputEdges.
func CheckInput(edges int64) error { return check(edges, InputEdges, "edges", "") }

// CheckHeld refuses a graph that one process cannot hold as lists.
func CheckHeld(edges int64) error {
	return check(edges, ListedEdges, "edges", " for a graph that is read whole; tasks read more from files of rows")
}

// CheckContracted refuses a contracted graph that is too large for lists.
func CheckContracted(edges int64) error {
	return check(edges, ListedEdges, "edges between its strong components", "")
}

// CheckUndirected refuses a graph whose lists cannot have each edge both ways.
func CheckUndirected(edges int64) error {
	return check(edges, ListedEdges/2, "edges", " for a sparse graph under --relation adjacency")
}

func check(count, most int64, what, when string) error {
	if count <= most {
		return nil
	}
	return fmt.Errorf("the graph is too large: it has at least %d %s, and the limit is %d%s", count, what, most, when)
}
