package families

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
)

func generate(t *testing.T, family string, n int, seed uint64, o Options) *graph.Graph {
	t.Helper()
	g, err := Generate(family, n, seed, o)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func TestShuffleIsAPermutation(t *testing.T) {
	for n := range uint64(300) {
		s, seen := newShuffle(n, n), make([]bool, n)
		for i := range n {
			seen[s.at(i)] = true
		}
		if slices.Contains(seen, false) {
			t.Fatalf("the shuffle of %d misses a value", n)
		}
	}
}

func TestSizesAndCycles(t *testing.T) {
	const n, pairs = 1024, 1024 * 1023 / 2
	for _, c := range []struct {
		family       string
		o            Options
		edges, slack float64
	}{
		{"path", Options{}, n - 1, 0},
		{"grid", Options{}, 2 * 32 * 31, 0},
		{"random-dag", Options{}, 5 * n, 0.02},
		{"citation", Options{}, 5 * n, 0.1},
		{"cyclic", Options{}, 1.5 * n, 0.01},
		{"ring", Options{}, n - n/10 + 5*(n/10) + 3, 0.03},
		{"web", Options{Degree: 2}, 2 * n, 0.15},
		{"tree", Options{}, n - 1, 0},
		{"tree", Options{Binary: true}, n - 1, 0},
		{"cube", Options{}, 10 * n / 2, 0},
		{"core", Options{}, n * n / 8, 0.01},
		{"three-layer", Options{}, n * n / 8, 0.01},
		{"sandwich", Options{P: new(0.0)}, 2 * 64 * 448, 0},
		{"layered", Options{Layers: []int{1, 1, 2}, Probabilities: []float64{1, 0}}, 256 * 256, 0},
		{"gnp", Options{P: new(0.25)}, pairs / 4, 0.01},
		{"gnp", Options{P: new(1.0), Flip: 0.25}, pairs * 3 / 4, 0.01},
		{"bipartite", Options{P: new(1.0)}, 512 * 512, 0},
		{"bipartite", Options{P: new(1.0), Flip: 1}, 512 * 511, 0},
		{"split", Options{P: new(0.0)}, 512 * 511 / 2, 0},
		{"two-cliques", Options{}, 512*511 + 512*512/2, 0.01},
		{"H", Options{P: new(0.0), Cliques: 3, Independent: 1}, 3 * 256 * 255 / 2, 0},
	} {
		g := generate(t, c.family, n, 1, c.o)
		if math.Abs(float64(g.Edges())-c.edges) > c.slack*c.edges {
			t.Errorf("%s has %d edges, want about %v", c.family, g.Edges(), c.edges)
		}
		// With no cycle, an undirected edge cannot have been listed both ways.
		_, count := g.Components()
		if c.family == "ring" && count != n/10+1 || c.family != "ring" && (count < n) != (c.family == "cyclic" || c.family == "web") {
			t.Errorf("%s has %d components", c.family, count)
		}
	}
}

func TestWriteMatchesGenerate(t *testing.T) {
	path := filepath.Join(t.TempDir(), "edges")
	for _, f := range All {
		o := map[string]Options{"H": {Cliques: 2, Independent: 1}, "layered": {Layers: []int{3, 1, 2}}}[f.Name]
		sizes := []int{0, 1, 2, 7, 500}
		if f.sparse != nil {
			sizes = append(sizes, testbed.Size(5000, 70_000))
		}
		for _, n := range sizes {
			generator, err := New(f.Name, n, 5, o)
			if err != nil {
				t.Fatal(err)
			}
			var text bytes.Buffer
			if err := generator.Write(t.Context(), &text, "edges", func(_, _ int64) {}); err != nil {
				t.Fatal(err)
			}
			if err := os.WriteFile(path, text.Bytes(), 0o600); err != nil {
				t.Fatal(err)
			}
			got, err := graph.Read(t.Context(), []string{path}, graph.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if !reflect.DeepEqual(got.Adjacency, generate(t, f.Name, n, 5, o).Adjacency) {
				t.Errorf("%s %d: the written graph differs", f.Name, n)
			}
			if n >= 500 && slices.Equal(got.To, generate(t, f.Name, n, 6, o).To) {
				t.Errorf("%s %d: the seed has no effect", f.Name, n)
			}
		}
	}
}

func TestWrongArguments(t *testing.T) {
	for _, c := range []struct {
		family string
		n      int
		o      Options
	}{
		{"bush", 5, Options{}},
		{"path", 5, Options{Binary: true}},
		{"path", -1, Options{}},
		{"path", 5, Options{Flip: 0.1}},
		{"gnp", 5, Options{P: new(1.5)}},
		{"gnp", 5, Options{P: new(math.NaN())}},
		{"gnp", 5, Options{Cliques: 1}},
		{"gnp", 5, Options{Layers: []int{1, 1}}},
		{"H", 5, Options{}},
		{"layered", 5, Options{}},
		{"layered", 5, Options{Layers: []int{1, 0}}},
		{"layered", 5, Options{Layers: []int{1, 1}, Probabilities: []float64{1, 1}}},
	} {
		if _, err := New(c.family, c.n, 1, c.o); err == nil {
			t.Errorf("accepted %+v", c)
		}
	}
}
