package graph

import (
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/input/csr"
)

// Components returns the strong component of each vertex and their count.
// Components are numbered in the reverse of the order in which a depth-first
// search finishes them, so an edge never leads to a lower number.
func (a *Adjacency) Components() (component []uint32, count int) {
	if a.IsMatrix() {
		return a.matrixComponents()
	}
	return csr.Components(a.N, func(v uint32) []uint32 { return a.To[a.Start[v]:a.Start[v+1]] })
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
