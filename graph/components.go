package graph

import (
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/bitmat"
)

// Components returns the strong component of each vertex and their count.
// Components are numbered in the reverse of the order in which a depth-first
// search finishes them, so an edge never leads to a lower number.
func (a *Adjacency) Components() (component []uint32, count int) {
	if a.IsMatrix() {
		return a.matrixComponents()
	}
	// This is Pearce's one-array form of Tarjan's algorithm. rank[v] is v's low
	// link while it is open, and its component, counted down from N, afterwards.
	// Open ranks are reused, which keeps them below every component's number.
	const (
		unseen  = 1 << 31 // in rank
		lowered = 1 << 31 // in stack: the vertex is not a root
	)
	// Until v is seen, rank[v] holds its first successor, so that a step down
	// costs one cache miss and not two in a row.
	rank := make([]uint32, a.N)
	for v := range rank {
		rank[v] = unseen
		if len(a.To) > 0 {
			rank[v] |= a.To[min(int(a.Start[v]), len(a.To)-1)]
		}
	}
	// The search path grows from the front and the finished vertices that wait
	// for their root from the back: no vertex is in both.
	stack := make([]uint32, a.N)
	cursor := make([]uint32, a.N)
	waiting := a.N
	next, last := uint32(1), uint32(a.N)

	for origin := range rank {
		if rank[origin] < unseen {
			continue
		}
		v, w, flag, depth := uint32(origin), rank[origin]-unseen, uint32(0), 0
		edge, low := a.Start[v], next
		rank[v] = next
		next++
		for {
			for end := a.Start[v+1]; edge < end; {
				// Start is loaded early so that its miss overlaps that of rank.
				first, r := a.Start[w], rank[w]
				if r >= unseen {
					rank[v], stack[depth], cursor[depth] = low, v|flag, edge+1
					depth++
					v, w, flag, low, edge, end = w, r-unseen, 0, next, first, a.Start[w+1]
					rank[v] = next
					next++
					continue
				}
				if r < low {
					low, flag = r, lowered
				}
				edge++
				if edge < end {
					w = a.To[edge]
				}
			}
			if flag == 0 {
				for ; waiting < a.N && rank[stack[waiting]] >= low; waiting++ {
					rank[stack[waiting]] = last
				}
				rank[v], next = last, low
				last--
			} else {
				waiting--
				rank[v], stack[waiting] = low, v
			}
			if depth == 0 {
				break
			}
			depth--
			child := rank[v]
			v, flag, edge = stack[depth]&^lowered, stack[depth]&lowered, cursor[depth]
			low = rank[v]
			if child < low {
				low, flag = child, lowered
			}
			if edge < a.Start[v+1] {
				w = a.To[edge]
			}
		}
	}
	for v := range rank {
		rank[v] -= last + 1
	}
	return rank, a.N - int(last)
}

// matrixComponents is Kosaraju's algorithm, which needs of each row only its
// unseen vertices and so can take them a word at a time.
func (a *Adjacency) matrixComponents() (component []uint32, count int) {
	finished := make([]int, 0, a.N)
	search := newMatrixSearch(a)
	for v := range a.N {
		search.from(v, func(w int) { finished = append(finished, w) })
	}
	reversed := a.Reverse()
	search, component = newMatrixSearch(&reversed), make([]uint32, a.N)
	for i := a.N - 1; i >= 0; i-- {
		if search.from(finished[i], func(w int) { component[w] = uint32(count) }) {
			count++
		}
	}
	return component, count
}

type matrixSearch struct {
	edges bitmat.Matrix
	seen  bitmat.Set
	// word is where each vertex's row is to be read next.
	word, path []int
}

func newMatrixSearch(a *Adjacency) *matrixSearch {
	return &matrixSearch{edges: a.Matrix, seen: bitmat.NewSet(a.N), word: make([]int, a.N)}
}

// from searches depth first from root, unless it has been seen.
func (s *matrixSearch) from(root int, finish func(v int)) bool {
	if s.seen.Has(root) {
		return false
	}
	s.seen.Add(root)
	for s.path = append(s.path, root); len(s.path) > 0; {
		v := s.path[len(s.path)-1]
		row, i := s.edges.Row(v), s.word[v]
		for i < len(row) && row[i]&^s.seen[i] == 0 {
			i++
		}
		s.word[v] = i
		if i == len(row) {
			s.path = s.path[:len(s.path)-1]
			finish(v)
			continue
		}
		w := i<<6 | bits.TrailingZeros64(row[i]&^s.seen[i])
		s.seen.Add(w)
		s.path = append(s.path, w)
	}
	return true
}
