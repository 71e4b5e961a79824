package search_test

import (
	"errors"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/search"
)

func neighbours(g oracle.Rows, levels *int) search.Neighbours {
	return func(vertices []int, visit func(int, []int) error) (err error) {
		*levels++
		for i := 0; i < len(vertices) && err == nil; i++ {
			var row []int
			for _, w := range g.Of(vertices[i]) {
				row = append(row, int(w))
			}
			err = visit(vertices[i], row)
		}
		return err
	}
}

func TestMatchesAreThoseOfASearchFromEachOrigin(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 2))
	for round := range 2000 {
		n := 1 + r.IntN(12)
		if round%100 == 0 {
			n = 150 // There may be several groups of origins.
		}
		edges := make([][2]uint32, r.IntN(2*n))
		for i := range edges {
			edges[i] = [2]uint32{r.Uint32N(uint32(n)), r.Uint32N(uint32(n))}
		}
		g := oracle.Sides(graph.FromEdges(n, edges))[0]
		s := search.Search{Origins: r.Perm(n)[:r.IntN(n+1)], Depth: []int{0, 1, 2, 3, search.AnyDepth}[r.IntN(5)], Every: true}
		var want, got [][2]int
		for i, origin := range s.Origins {
			for v, d := range oracle.Distances(g, origin) {
				if 0 < d && d <= s.Depth {
					want = append(want, [2]int{v, i})
				}
			}
		}
		slices.SortStableFunc(want, func(a, b [2]int) int { return a[0] - b[0] })
		levels := 0
		for _, m := range testbed.Must(s.Run(neighbours(g, &levels))) {
			for origin := range m.Origins() {
				got = append(got, [2]int{int(m.Vertex), origin})
			}
		}
		if !slices.Equal(got, want) || levels > min(s.Depth, n) {
			t.Fatalf("%v, %+v: got %v in %d levels; want %v", edges, s, got, levels, want)
		}
		s.Every, want = false, slices.CompactFunc(want, func(a, b [2]int) bool { return a[0] == b[0] })
		union := testbed.Must(s.Run(neighbours(g, &levels)))
		if !slices.EqualFunc(union, want, func(m search.Match, pair [2]int) bool { return int(m.Vertex) == pair[0] }) {
			t.Fatalf("%v, %+v: got %v; want the vertices of %v", edges, s, union, want)
		}
	}
}

func TestALimitedSearchGivesUp(t *testing.T) {
	const n = 8000
	var edges [][2]uint32
	for v := range uint32(n - 1) {
		edges = append(edges, [2]uint32{v, v + 1})
	}
	g := neighbours(oracle.Sides(graph.FromEdges(n, edges))[0], new(int))
	for _, c := range []struct {
		length  int
		fetched int64
		givesUp bool
	}{{1000, 0, false}, {6000, 0, true}, {100, 1, false}, {1000, 1 << 20, true}, {1000, 10 << 20, false}} {
		_, err := search.Search{Origins: []int{n - c.length}, Depth: search.AnyDepth}.Limited(n, c.fetched).Run(g)
		if errors.Is(err, search.ErrTooWide) != c.givesUp {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
