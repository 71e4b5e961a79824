// Package orient directs the edges of a graph so that the largest out-degree is
// as small as Lemma 2.5 allows: the density of the densest subgraph, rounded up.
package orient

import (
	"context"
	"slices"

	"github.com/reachlabel/reachlabel/graph"
)

// maxPhases bounds the passes over the graph. Few graphs need thirty.
const maxPhases = 256

type orienter struct {
	// incident[start[v]:start[v+1]] are the numbers of v's edges.
	start, incident []uint32
	// An edge is its tail and its head.
	edges [][2]uint32
	load  []uint32

	// depth is 1 + the distance from an overloaded vertex, or 0.
	depth, cursor, queue, path []uint32
}

// Bytes returns the memory that Edges takes, with the edges themselves.
func Bytes(n int, edges int64) int64 { return 25*int64(n) + 16*edges }

// Edges orients the edges in place, and returns each vertex's successors in ascending order. There
// must be fewer than 2^31 edges. The largest out-degree is the least possible, unless maxPhases
// runs out. Even then it is at most twice the least.
func Edges(ctx context.Context, n int, edges [][2]uint32) (graph.Adjacency, error) {
	words := func() []uint32 { return make([]uint32, n) }
	o := &orienter{edges: edges, load: words(), depth: words(), cursor: words(), queue: words()[:0]}
	o.index()
	o.peel()
	// The limit is always the density of some subgraph, so no orientation can do better than it.
	limit := uint32((len(edges) + n - 1) / max(1, n))
	for range maxPhases {
		if err := ctx.Err(); err != nil {
			return graph.Adjacency{}, err
		}
		overloaded, room, total := o.layer(limit)
		if overloaded == 0 {
			break
		}
		if !room {
			limit = uint32((total + len(o.queue) - 1) / len(o.queue))
			continue
		}
		for _, v := range o.queue[:overloaded] {
			for o.load[v] > limit && o.shed(v, limit) {
			}
		}
	}
	return o.heads(), nil
}

func (o *orienter) index() {
	o.start = make([]uint32, len(o.load)+1)
	o.incident = make([]uint32, 2*len(o.edges))
	for _, e := range o.edges {
		o.start[e[0]]++
		o.start[e[1]]++
	}
	for v := range o.load {
		o.start[v+1] += o.start[v]
	}
	for i, e := range o.edges {
		for _, v := range e {
			o.start[v]--
			o.incident[o.start[v]] = uint32(i)
		}
	}
}

// peel makes a first orientation. It repeatedly removes a vertex of least degree, and directs that
// vertex's remaining edges away from it. No out-degree then exceeds the graph's degeneracy, which
// is less than twice the optimum.
func (o *orienter) peel() {
	degree := o.cursor
	gone := make([]bool, len(o.load))
	left := make([]uint32, len(o.load))
	for v := range left {
		left[v], degree[v] = uint32(v), o.start[v+1]-o.start[v]
	}
	for len(left) > 0 {
		least := degree[left[0]]
		for _, v := range left {
			least = min(least, degree[v])
		}
		ready := o.queue[:0]
		for _, v := range left {
			if degree[v] == least {
				ready = append(ready, v)
			}
		}
		for ; len(ready) > 0; ready = ready[1:] {
			v := ready[0]
			gone[v] = true
			for _, i := range o.incident[o.start[v]:o.start[v+1]] {
				if w := o.edges[i][0] ^ o.edges[i][1] ^ v; !gone[w] {
					o.edges[i] = [2]uint32{v, w}
					o.load[v]++
					degree[w]--
					if degree[w] == least {
						ready = append(ready, w)
					}
				}
			}
		}
		left = slices.DeleteFunc(left, func(v uint32) bool { return gone[v] })
	}
}

// layer does a breadth-first search from the overloaded vertices, which it leaves at the front of
// the queue. room reports whether it found a vertex below the limit. total counts the edges that
// leave the vertices that it found.
func (o *orienter) layer(limit uint32) (overloaded int, room bool, total int) {
	for _, v := range o.queue {
		o.depth[v] = 0
	}
	o.queue = o.queue[:0]
	for v, load := range o.load {
		if load > limit {
			o.queue, o.depth[v] = append(o.queue, uint32(v)), 1
		}
	}
	overloaded = len(o.queue)
	for i := 0; i < len(o.queue); i++ {
		v := o.queue[i]
		o.cursor[v], room, total = o.start[v], room || o.load[v] < limit, total+int(o.load[v])
		for _, e := range o.incident[o.start[v]:o.start[v+1]] {
			// The head of an edge into v is v itself, which has a depth.
			if w := o.edges[e][1]; o.depth[w] == 0 {
				o.queue, o.depth[w] = append(o.queue, w), o.depth[v]+1
			}
		}
	}
	return overloaded, room, total
}

// shed reverses a path from root to a vertex with room, as in Dinic's algorithm.
func (o *orienter) shed(root, limit uint32) bool {
	o.path = o.path[:0]
	v := root
	for o.load[v] >= limit {
		if o.cursor[v] < o.start[v+1] {
			e := o.incident[o.cursor[v]]
			if w := o.edges[e][1]; o.depth[w] == o.depth[v]+1 {
				o.path, v = append(o.path, e), w
				continue
			}
		} else if len(o.path) == 0 {
			return false
		} else {
			v, o.path = o.edges[o.path[len(o.path)-1]][0], o.path[:len(o.path)-1]
		}
		o.cursor[v]++
	}
	for _, e := range o.path {
		o.edges[e] = [2]uint32{o.edges[e][1], o.edges[e][0]}
	}
	o.load[root]--
	o.load[v]++
	return true
}

func (o *orienter) heads() graph.Adjacency {
	start, to := o.start, o.incident[:len(o.edges)]
	for v, load := range o.load {
		o.cursor[v], start[v+1] = start[v], start[v]+load
	}
	for _, e := range o.edges {
		to[o.cursor[e[0]]] = e[1]
		o.cursor[e[0]]++
	}
	for v := range o.load {
		slices.Sort(to[start[v]:start[v+1]])
	}
	return graph.Adjacency{N: len(o.load), Start: start, To: to}
}
