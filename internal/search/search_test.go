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
	for range 2000 {
		n := 1 + r.IntN(12)
		edges := make([][2]uint32, r.IntN(2*n))
		for i := range edges {
			edges[i] = [2]uint32{r.Uint32N(uint32(n)), r.Uint32N(uint32(n))}
		}
		g := oracle.Sides(graph.FromEdges(n, edges))[0]
		s := search.Search{Origins: r.Perm(n)[:r.IntN(min(n, 5)+1)], Depth: []int{0, 1, 2, 3, search.AnyDepth}[r.IntN(5)], Every: true}
		var want []search.Match
		for v := range n {
			for i, origin := range s.Origins {
				if d := oracle.Distances(g, origin)[v]; 0 < d && d <= s.Depth {
					want = append(want, search.Match{Vertex: uint32(v), Origin: uint32(i)})
				}
			}
		}
		levels := 0
		if got := testbed.Must(s.Run(neighbours(g, &levels))); !slices.Equal(got, want) || levels > min(s.Depth, n) {
			t.Fatalf("%v, %+v: got %v in %d levels; want %v", edges, s, got, levels, want)
		}
		s.Every = false
		got := testbed.Must(s.Run(neighbours(g, &levels)))
		isSame := func(a, b search.Match) bool { return a.Vertex == b.Vertex }
		isWrong := func(m search.Match) bool { return !slices.Contains(want, m) }
		if slices.ContainsFunc(got, isWrong) || !slices.EqualFunc(got, slices.CompactFunc(slices.Clone(want), isSame), isSame) {
			t.Fatalf("%v, %+v: got %v; want one for each vertex of %v", edges, s, got, want)
		}
	}
}

func TestALimitedSearchGivesUp(t *testing.T) {
	const n = 4000
	var edges [][2]uint32
	for v := range uint32(n - 1) {
		edges = append(edges, [2]uint32{v, v + 1})
	}
	g := neighbours(oracle.Sides(graph.FromEdges(n, edges))[0], new(int))
	for _, c := range []struct {
		length  int
		fetched int64
		givesUp bool
	}{{1000, 0, false}, {2000, 0, true}, {100, 1, false}, {1000, 1 << 20, true}, {1000, 10 << 20, false}} {
		_, err := search.Search{Origins: []int{n - c.length}, Depth: search.AnyDepth}.Limited(n, c.fetched).Run(g)
		if errors.Is(err, search.ErrTooWide) != c.givesUp {
			t.Errorf("%+v: %v", c, err)
		}
	}
}
