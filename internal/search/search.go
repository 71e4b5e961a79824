// Package search lists what lies near some vertices, at a cost that follows the size of the list.
package search

import (
	"cmp"
	"errors"
	"math"
	"slices"
)

// AnyDepth is the Depth of a search that may follow any number of edges.
const AnyDepth = math.MaxInt

// A Search asks for the vertices that are within Depth edges of an origin other than themselves.
type Search struct {
	// Origins has no vertex twice.
	Origins []int
	Depth   int
	// Every asks for each origin that a vertex is near to, and not just for one.
	Every bool
	// The search gives up once it is past either of these. Zero means no limit.
	mostFound, mostEdges int
}

// A Match is a vertex that was found, and the index of its origin.
type Match struct{ Vertex, Origin uint32 }

// ErrTooWide reports a search that gave up.
var ErrTooWide = errors.New("one pass over the labels is cheaper than this search")

// Limited returns a search that gives up where one pass over the labels would be cheaper.
// That pass would fetch so many bytes, which is 0 for a local file.
func (s Search) Limited(vertices int, fetched int64) Search {
	const (
		// A label is compared in about a quarter of the time that an edge is followed in.
		labelsPerEdge = 4
		// At a URL, a vertex may take one chunk of edges.
		bytesPerVertex = 8 << 10
		// least is cheap whatever the archive, and most bounds the memory.
		least, most = 128, 1 << 24
	)
	s.mostFound = most
	if fetched > 0 {
		s.mostFound = int(min(least+fetched/bytesPerVertex, most))
	}
	s.mostEdges = int(min(least+int64(vertices)*int64(len(s.Origins))/labelsPerEdge, math.MaxInt))
	return s
}

// Neighbours calls visit for each of some vertices in turn.
type Neighbours func(vertices []int, visit func(v int, neighbours []int) error) error

// Run asks for the neighbours of a whole level at a time. The matches are sorted by vertex, and then by origin.
func (s Search) Run(neighbours Neighbours) ([]Match, error) {
	w := walk{Search: s, origins: map[Match]uint32{}}
	for i, v := range s.Origins {
		w.add(Match{uint32(v), uint32(i)})
	}
	var level []int
	for depth := 0; depth < s.Depth && w.next < len(w.found); depth++ {
		level = level[:0]
		for _, m := range w.found[w.next:] {
			level = append(level, int(m.Vertex))
		}
		if err := neighbours(level, w.follow); err != nil {
			return nil, err
		}
	}
	matches := w.found[len(s.Origins):]
	slices.SortFunc(matches, func(a, b Match) int { return cmp.Or(cmp.Compare(a.Vertex, b.Vertex), cmp.Compare(a.Origin, b.Origin)) })
	if !s.Every {
		matches = slices.CompactFunc(matches, func(a, b Match) bool { return a.Vertex == b.Vertex })
	}
	return matches, nil
}

// A walk is a search under way.
type walk struct {
	Search
	// found is the queue, in which next is the first whose edges have not been followed.
	found       []Match
	next, edges int
	// origins has the first origin under each key, or twoOrigins.
	origins map[Match]uint32
}

const twoOrigins = math.MaxUint32

// follow takes the neighbours of the next vertex in the queue.
func (w *walk) follow(_ int, neighbours []int) error {
	w.edges += len(neighbours)
	if w.mostEdges > 0 && (w.edges > w.mostEdges || len(w.found) > w.mostFound) {
		return ErrTooWide
	}
	origin := w.found[w.next].Origin
	w.next++
	for _, v := range neighbours {
		w.add(Match{uint32(v), origin})
	}
	return nil
}

// add queues a vertex once for each origin. Without Every, its two nearest origins are
// enough: whichever origin lies beyond it, one of the two is another.
func (w *walk) add(m Match) {
	key := m
	if !w.Every {
		key.Origin = 0
	}
	switch first, seen := w.origins[key]; {
	case !seen:
		w.origins[key] = m.Origin
	case first != m.Origin && first != twoOrigins:
		w.origins[key] = twoOrigins
	default:
		return
	}
	w.found = append(w.found, m)
}
