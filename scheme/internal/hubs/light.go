package hubs

import (
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/kernel"
)

// Most of a sweep's work is carrying blocked lanes, far beyond the few labels that most hubs enter.
// So each hub first gets a plain search, through the vertices that it outranks and that no top hub
// covers. If that ends within a budget, the hub is light: it enters the label of every vertex met,
// and is not swept. A sweep would leave out the vertices that another path, through a higher hub,
// also leads to. Those entries are needless, but each is true and outranks its vertex.

const (
	// A search may look at edgesPerStep edges for each vertex that its budget allows.
	edgesPerStep = 8
	// A budget is 0, which means no search, or a power of two from leastBudget to mostBudget.
	leastBudget = 4
	mostBudget  = 1 << (sizeClasses - 1)
	sizeClasses = 15
)

// sizeClass returns the logarithm of the least budget that allows a search of some size.
func sizeClass(size int) int { return bits.Len(uint(max(size, 1) - 1)) }

// A searcher searches from one hub at a time.
type searcher struct {
	side  *kernel.Side
	seen  bitmat.Set
	queue []uint32
}

func newSearcher(side *kernel.Side) *searcher {
	return &searcher{side: side, seen: bitmat.NewSet(len(side.Rank))}
}

// search returns the vertices that a hub meets, and the size of the search. If that is over the
// budget, the search was abandoned. The next call overwrites the vertices.
func (s *searcher) search(h kernel.Hub, budget int) (met []uint32, size int) {
	side := s.side
	rank := side.Rank[h.Vertex]
	queue := append(s.queue[:0], h.Vertex)
	edges := 0
	for i := 0; i < len(queue); i++ {
		row := side.Row(queue[i])
		edges += len(row)
		size = max(len(queue)-1, edges/edgesPerStep)
		if size > budget {
			break
		}
		for _, v := range row {
			if !s.seen.Has(int(v)) && side.Rank[v] > rank && !side.Covers(h, v) {
				s.seen.Add(int(v))
				queue = append(queue, v)
			}
		}
	}
	for _, v := range queue {
		s.seen.Remove(int(v))
	}
	s.queue = queue
	return queue[1:], size
}
