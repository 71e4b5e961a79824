package count

import (
	"context"
	"errors"
	"math/rand/v2"
	"testing"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/direct"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
)

func quiet(string, int64, int64) {}

func family(name string, n int) *graph.Graph {
	return testbed.Must(families.Generate(name, n, 1, families.Options{}))
}

func encoded(t testing.TB, g *graph.Graph, relation label.Relation) *archive.Archive {
	file := testbed.Must(direct.Encode(t.Context(), g, scheme.Options{Relation: relation, WithEdges: true})).File
	return testbed.Must(archive.OpenBytes(t.Context(), file))
}

// smallCycles is a chain of many components with several members.
func smallCycles() *graph.Graph {
	const n = 2000
	r := rand.New(rand.NewPCG(1, 2))
	var edges [][2]uint32
	for v := range uint32(n - 4) {
		edges = append(edges, [2]uint32{v, v + 1 + r.Uint32N(2)})
		if r.IntN(4) == 0 {
			edges = append(edges, [2]uint32{v + r.Uint32N(4), v})
		}
	}
	return graph.FromEdges(n, edges)
}

func TestCountsAreThoseOfAPlainSearch(t *testing.T) {
	for name, g := range map[string]*graph.Graph{
		"path": family("path", 1500), "cyclic": family("cyclic", 2000), "citation": family("citation", 2000), "ring": family("ring", 1200),
		"dense": family("three-layer", 200), "small cycles": smallCycles(), "no edge": graph.FromEdges(3, nil), "empty": graph.FromEdges(0, nil),
	} {
		for _, relation := range []label.Relation{label.Reach, label.Adjacency} {
			a := encoded(t, g, relation)
			for side, rows := range oracle.SidesUnder(g, relation) {
				want := make([]uint32, g.N)
				for v := range want {
					if relation == label.Adjacency {
						want[v] = uint32(len(rows.Of(v)))
						continue
					}
					for _, distance := range oracle.Distances(rows, v) {
						if distance > 0 {
							want[v]++
						}
					}
				}
				for _, k := range kernel.Available() {
					t.Setenv(kernel.Setting, k.Name)
					for _, wanted := range [][]int{AllVertices(a), AllVertices(a)[:g.N/3]} {
						got := testbed.Must(Related(t.Context(), a, wanted, side == 1, quiet))
						for _, v := range wanted {
							if got[v] != want[v] {
								t.Fatalf("%s, %v, side %d, %s: vertex %d has %d, not %d", name, relation, side, k.Name, v, got[v], want[v])
							}
						}
					}
				}
			}
		}
	}
}

func TestAnInterruptionGivesNoCounts(t *testing.T) {
	a := encoded(t, family("path", 3000), label.Reach)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	_, err := Related(ctx, a, AllVertices(a), archive.From, func(stage string, _, _ int64) {
		if stage == "count" {
			cancel()
		}
	})
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkCount(b *testing.B) {
	for _, name := range []string{"citation", "grid", "cyclic"} {
		a := encoded(b, family(name, 100_000), label.Reach)
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				testbed.Must(Related(b.Context(), a, AllVertices(a), archive.To, quiet))
			}
		})
	}
}
