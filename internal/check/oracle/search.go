// Package oracle answers queries by plain search of a graph's edges, to check
// labels against. It shares no code with the encoder.
package oracle

import (
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/label"
)

// Rows are a graph's edges in one direction.
type Rows struct {
	N     int
	Edges int64
	// Of returns the ends of the edges out of v, in ascending order. They last until
	// the next call.
	Of func(v int) []uint32
	// ends has all rows end to end, unless they are a matrix.
	ends []uint32
}

// Lists returns the rows to[start[v]:start[v+1]].
func Lists[T uint32 | uint64](start []T, to []uint32) Rows {
	return Rows{N: len(start) - 1, Edges: int64(len(to)), ends: to, Of: func(v int) []uint32 { return to[start[v]:start[v+1]] }}
}

func rowsOf(g *graph.Graph) Rows {
	var space []uint32
	return Rows{N: g.N, Edges: g.Edges(), ends: g.To, Of: func(v int) []uint32 { return g.Successors(v, &space) }}
}

// bitset is a set of vertices.
type bitset []uint64

func newBitset(n int) bitset    { return make(bitset, n/64+1) }
func (s bitset) has(v int) bool { return s[v/64]>>(v%64)&1 != 0 }
func (s bitset) add(v int)      { s[v/64] |= 1 << (v % 64) }

// search adds what u reaches to seen, which must be empty. It lists those
// vertices in queue's space, nearest first, and counts the edges it looked at.
func search(g Rows, u int, seen bitset, queue []uint32) (found []uint32, edges int) {
	found = append(queue[:0], uint32(u))
	seen.add(u)
	for i := 0; i < len(found); i++ {
		row := g.Of(int(found[i]))
		edges += len(row)
		for _, w := range row {
			if !seen.has(int(w)) {
				seen.add(int(w))
				found = append(found, w)
			}
		}
	}
	return found, edges
}

// answer turns what holds from u to v, and from v to u, into an answer.
func answer(relation label.Relation, same, forward, backward bool) label.Answer {
	switch {
	case relation == label.Reach && forward, relation == label.Adjacency && (forward || backward):
		return label.True
	case relation != label.Order:
		return label.False
	case same:
		return label.Equal
	case forward:
		return label.Less
	case backward:
		return label.Greater
	}
	return label.Incomparable
}

// Matrix holds the answer for every pair of a small graph.
type Matrix struct {
	relation label.Relation
	rows     []bitset
}

// NewMatrix searches from every vertex. For label.Order, g must have no cycle.
func NewMatrix(g *graph.Graph, relation label.Relation) *Matrix {
	m := &Matrix{relation, make([]bitset, g.N)}
	rows := rowsOf(g)
	var queue []uint32
	for u := range m.rows {
		m.rows[u] = newBitset(g.N)
		if relation != label.Adjacency {
			queue, _ = search(rows, u, m.rows[u], queue)
			continue
		}
		for _, v := range rows.Of(u) {
			m.rows[u].add(int(v))
		}
	}
	return m
}

// Answer returns the right answer for u and v.
func (m *Matrix) Answer(u, v int) label.Answer {
	return answer(m.relation, u == v, m.rows[u].has(v), m.rows[v].has(u))
}
