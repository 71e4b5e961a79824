package graph_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/label"
)

func randomEdges(r *rand.Rand, n, m int) [][2]uint32 {
	edges := make([][2]uint32, m)
	for i := range edges {
		edges[i] = [2]uint32{uint32(r.IntN(n)), uint32(r.IntN(n))}
	}
	return edges
}

func row(a graph.Adjacency, v int) []uint32 { return a.To[a.Start[v]:a.Start[v+1]] }

func TestRowsAndReverse(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 0))
	for _, size := range [][2]int{{0, 0}, {1, 3}, {16, 40}, {300, 300_000}, {1 << 16, 300_000}} {
		n, edges := size[0], randomEdges(r, size[0], size[1])
		g := graph.FromEdges(n, edges)
		for side, a := range []graph.Adjacency{g.Adjacency, g.Reverse()} {
			want := make([][]uint32, n)
			for _, e := range edges {
				if e[0] != e[1] {
					want[e[side]] = append(want[e[side]], e[1-side])
				}
			}
			if a.N != n || len(a.Start) != n+1 || int64(a.Start[n]) != a.Edges() {
				t.Fatalf("size %v, side %d: wrong shape", size, side)
			}
			for v, w := range want {
				slices.Sort(w)
				w = slices.Compact(w)
				if !slices.Equal(row(a, v), w) {
					t.Fatalf("size %v, side %d: row %d is %v, want %v", size, side, v, row(a, v), w)
				}
			}
		}
	}
}

func TestComponentsAgainstSearch(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 0))
	for trial := range 1000 {
		n := r.IntN(60)
		g := graph.FromEdges(n, randomEdges(r, n, n*r.IntN(12)/4))
		reach := oracle.NewMatrix(g, label.Reach)
		component, count := g.Components()
		used := slices.Compact(slices.Sorted(slices.Values(component)))
		if len(used) != count || count > 0 && int(used[count-1]) != count-1 {
			t.Fatalf("trial %d: %d components numbered %v", trial, count, used)
		}
		for u := range n {
			for v := range n {
				there, back := reach.Answer(u, v) == label.True, reach.Answer(v, u) == label.True
				if (there && back) != (component[u] == component[v]) || there && component[u] > component[v] {
					t.Fatalf("trial %d: %d and %d are in components %d and %d", trial, u, v, component[u], component[v])
				}
			}
		}
	}
}

func TestComponentsOfALongCycle(t *testing.T) {
	const n = 1 << 20
	edges := make([][2]uint32, n)
	for i := range uint32(n) {
		edges[i] = [2]uint32{i, (i + 1) % n}
	}
	if _, count := graph.FromEdges(n, edges).Components(); count != 1 {
		t.Errorf("a cycle has %d components", count)
	}
	if _, count := graph.FromEdges(n, edges[:n-1]).Components(); count != n {
		t.Errorf("a path has %d components", count)
	}
}

func BenchmarkComponents(b *testing.B) {
	for _, family := range []string{"cyclic", "citation", "path"} {
		b.Run(family, func(b *testing.B) {
			g, err := families.Generate(family, 2_000_000, 1, families.Options{})
			if err != nil {
				b.Fatal(err)
			}
			for b.Loop() {
				g.Components()
			}
		})
	}
}
