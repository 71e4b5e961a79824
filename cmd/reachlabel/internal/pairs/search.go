package pairs

import (
	"context"
	"slices"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/internal/ordered"
	"github.com/reachlabel/reachlabel/internal/search"
)

// namesAtOnce makes the requests for names long.
const namesAtOnce = 1 << 14

// Numbers returns the number of each vertex. Having their labels, the archive needs no more requests for it.
func Numbers(ctx context.Context, a *archive.Archive, vertices []Vertex) (numbers []int, err error) {
	numbers = make([]int, len(vertices))
	for i := 0; i < len(vertices) && err == nil; i++ {
		numbers[i], err = a.Lookup(ctx, vertices[i].Name)
	}
	return numbers, err
}

// EachName shows visit the names of count vertices in turn, and fetches the next ones meanwhile.
func EachName(ctx context.Context, a *archive.Archive, count int, vertexAt func(i int) int, visit func(i int, name string) error) error {
	var starts []int
	for first := 0; first < count; first += namesAtOnce {
		starts = append(starts, first)
	}
	fetch := func(ctx context.Context, first int) ([]string, error) {
		vertices := make([]int, min(namesAtOnce, count-first))
		for i := range vertices {
			vertices[i] = vertexAt(first + i)
		}
		return a.Names(ctx, vertices)
	}
	const batchesAhead = 4
	done := 0
	return ordered.Each(ctx, batchesAhead, ordered.Of(starts), fetch, func(names []string) error {
		for _, name := range names {
			if err := visit(done, name); err != nil {
				return err
			}
			done++
		}
		return ctx.Err()
	})
}

// Search answers a question along the edges, with s as its search. Unless among is nil, it
// visits only the matches that are among those sorted vertices.
func (q Question) Search(ctx context.Context, a *archive.Archive, s search.Search, among []int, visit func(Match) error) error {
	matches, err := s.Run(func(vertices []int, visit func(int, []int) error) error {
		return a.Neighbours(ctx, vertices, q.Direction, visit)
	})
	if err != nil {
		return err
	}
	matches = slices.DeleteFunc(matches, func(m search.Match) bool {
		_, isAmong := slices.BinarySearch(among, int(m.Vertex))
		return among != nil && !isAmong
	})
	return EachName(ctx, a, len(matches), func(i int) int { return int(matches[i].Vertex) }, func(i int, name string) error {
		if !q.Every {
			return visit(Match{Found: name})
		}
		for origin := range matches[i].Origins() {
			if err := visit(Match{Given: q.Given[origin].Name, Found: name}); err != nil {
				return err
			}
		}
		return nil
	})
}
