// Package search lists what lies near some vertices, at a cost that follows the size of the list.
package search

import (
	"cmp"
	"errors"
	"iter"
	"math"
	"math/bits"
	"slices"
)

// AnyDepth is the Depth of a search that may follow any number of edges.
const AnyDepth = math.MaxInt

// A Search asks for the vertices that are within Depth edges of an origin other than themselves.
type Search struct {
	// Origins has no vertex twice.
	Origins []int
	Depth   int
	// Every asks which origins each vertex is near to.
	Every bool
	// The search gives up once it is past either of these. Zero means no limit.
	mostFound, mostEdges int
}

// A Match is a vertex that was found. Under Every, it has one for each group of origins that it is near to.
type Match struct {
	place
	origins uint64
}

// A place is a vertex, in the search from one group of origins.
type place struct{ Vertex, group uint32 }

const groupSize = 64

// Origins yields the indexes of the match's origins. It is for a search with Every.
func (m Match) Origins() iter.Seq[int] {
	return func(yield func(int) bool) {
		for rest := m.origins; rest != 0 && yield(groupSize*int(m.group)+bits.TrailingZeros64(rest)); rest &= rest - 1 {
		}
	}
}

// ErrTooWide reports a search that gave up.
var ErrTooWide = errors.New("one pass over the labels is cheaper than this search")

// Limited returns a search that gives up where one pass over the labels would be cheaper.
// That pass would fetch so many bytes, which is 0 for a local file.
func (s Search) Limited(vertices int, fetched int64) Search {
	const (
		// Following an edge takes as long as comparing this many labels.
		labelsPerEdge = 16
		// At a URL, a vertex may take one chunk of edges.
		bytesPerVertex = 8 << 10
		// The first two are cheap whatever the archive, and the last bounds the memory.
		leastFound, leastEdges, most = 128, 4096, 1 << 22
	)
	s.mostFound = most
	if fetched > 0 {
		s.mostFound = int(min(leastFound+fetched/bytesPerVertex, most))
	}
	s.mostEdges = int(min(leastEdges+int64(vertices)*int64(len(s.Origins))/labelsPerEdge, math.MaxInt))
	return s
}

// Neighbours calls visit for each of some vertices in turn.
type Neighbours func(vertices []int, visit func(v int, neighbours []int) error) error

// Run asks for the neighbours of a whole level at a time. The matches are sorted by vertex, and then by origin.
func (s Search) Run(neighbours Neighbours) ([]Match, error) {
	w := walk{Search: s, reached: map[place]arrival{}}
	for i := range s.Origins {
		w.add(s.start(i))
	}
	var vertices []int
	for depth := 0; depth < s.Depth && len(w.next) > 0; depth++ {
		w.level, w.next, vertices = w.next, nil, vertices[:0]
		for _, m := range w.level {
			vertices = append(vertices, int(m.Vertex))
		}
		if err := neighbours(vertices, w.follow); err != nil {
			return nil, err
		}
	}
	// An origin is not near to itself.
	for i := range s.Origins {
		own := s.start(i)
		w.reached[own.place] = arrival{origins: w.reached[own.place].origins &^ own.origins}
	}
	var matches []Match
	for at, a := range w.reached {
		if a.origins != 0 {
			matches = append(matches, Match{at, a.origins})
		}
	}
	slices.SortFunc(matches, func(a, b Match) int { return cmp.Or(cmp.Compare(a.Vertex, b.Vertex), cmp.Compare(a.group, b.group)) })
	return matches, nil
}

// start gives origin i its bits, which spread along the edges. Under Every it has one to itself.
// Otherwise it has its index and that index inverted, so any other origin has a bit that it lacks.
func (s Search) start(i int) Match {
	v := uint32(s.Origins[i])
	if s.Every {
		return Match{place{v, uint32(i / groupSize)}, 1 << (i % groupSize)}
	}
	return Match{place{v, 0}, uint64(i)<<32 | uint64(^uint32(i))}
}

// A walk is a search under way.
type walk struct {
	Search
	reached map[place]arrival
	// level is what is left of the present level. Each of its matches has only the bits that are new there.
	level, next []Match
	edges       int
}

// An arrival has all the bits that have reached a place, and where in next the latest of them went.
type arrival struct {
	origins uint64
	index   int
}

// follow takes the neighbours of the level's first vertex.
func (w *walk) follow(_ int, neighbours []int) error {
	w.edges += len(neighbours)
	if w.mostEdges > 0 && (w.edges > w.mostEdges || len(w.reached) > w.mostFound) {
		return ErrTooWide
	}
	m := w.level[0]
	w.level = w.level[1:]
	for _, v := range neighbours {
		m.Vertex = uint32(v)
		w.add(m)
	}
	return nil
}

func (w *walk) add(m Match) {
	a := w.reached[m.place]
	if m.origins &^= a.origins; m.origins == 0 {
		return
	}
	if isQueued := a.index < len(w.next) && w.next[a.index].place == m.place; !isQueued {
		a.index, w.next = len(w.next), append(w.next, Match{place: m.place})
	}
	w.next[a.index].origins |= m.origins
	a.origins |= m.origins
	w.reached[m.place] = a
}
