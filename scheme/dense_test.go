package scheme_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/families"
	"github.com/reachlabel/reachlabel/internal/format/detail"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme"
	"github.com/reachlabel/reachlabel/task"
)

// blockModel draws an acyclic graph whose parts are of very unequal size, some
// empty, with a density of their own for each pair of them.
func blockModel(seed uint64, n int) *graph.Graph {
	random := rand.New(rand.NewPCG(seed, 3))
	parts := 1 + random.IntN(7)
	chances := []float64{0, 0, 0.003, 0.05, 0.5, 0.5, 0.97, 1}
	chance := make([]float64, parts*parts)
	for i := range chance {
		chance[i] = chances[random.IntN(len(chances))]
	}
	part := make([]int, n)
	for v, size := 1, 1+random.IntN(n+1); v < n; v++ {
		for part[v] = part[v-1]; size == 0 && part[v] < parts-1; part[v]++ {
			size = random.IntN(n) >> random.IntN(9)
		}
		size--
	}
	name := random.Perm(n)
	var edges [][2]uint32
	for u := range n {
		for v := range u {
			if random.Float64() < chance[part[u]*parts+part[v]] {
				edges = append(edges, [2]uint32{uint32(name[v]), uint32(name[u])})
			}
		}
	}
	return graph.FromEdges(n, edges)
}

// disc joins points of the unit square that are close together.
func disc(n int) *graph.Graph {
	random := rand.New(rand.NewPCG(4, 4))
	x, y := make([]float64, n), make([]float64, n)
	var edges [][2]uint32
	for u := range n {
		x[u], y[u] = random.Float64(), random.Float64()
		for v := range u {
			if (x[u]-x[v])*(x[u]-x[v])+(y[u]-y[v])*(y[u]-y[v]) < 0.25 {
				edges = append(edges, [2]uint32{uint32(v), uint32(u)})
			}
		}
	}
	return graph.FromEdges(n, edges)
}

func generate(t testing.TB, family string, n int, o families.Options) *graph.Graph {
	t.Helper()
	g, err := families.Generate(family, n, 1, o)
	if err != nil {
		t.Fatal(err)
	}
	return g
}

func (e encoded) detail(t *testing.T) (d detail.Detail) {
	t.Helper()
	raw, err := e.Detail(t.Context())
	if err := errors.Join(err, json.Unmarshal(raw, &d)); err != nil {
		t.Fatal(err)
	}
	return d
}

func TestEverySchemeAnswersEveryPair(t *testing.T) {
	variants := []scheme.Options{
		{Relation: label.Adjacency},
		{Relation: label.Adjacency, Scheme: "regular", Delta: 0.5},
		{Relation: label.Adjacency, Epsilon: 0.2, Delta: 0.01},
		{Relation: label.Reach},
		{Relation: label.Reach, Scheme: "regular"},
		{Relation: label.Order, Scheme: "regular", Epsilon: 0.3},
		{Relation: label.Order, Scheme: "cover"},
		{Relation: label.Reach, Scheme: "cover", Hubs: 70, Delta: 0.2},
		{Relation: label.Order, Scheme: "hubs"},
	}
	graphs := []*graph.Graph{disc(300), randomDigraph(1, 400, 900, 400, 0), randomDigraph(2, 300, 2000, 9, 0)}
	for seed, n := range []int{0, 1, 2, 2, 3, 5, 17, 63, 64, 65, 130, 200, 257, 300, 511, 513, 600} {
		graphs = append(graphs, blockModel(uint64(seed), n))
	}
	for i, g := range graphs {
		t.Run(fmt.Sprint(i), func(t *testing.T) {
			t.Parallel()
			for _, o := range variants {
				e := encode(t, g, o)
				checkEveryPair(t, e, g, o.Relation)
				if o.Scheme != "" && e.Info().Scheme != o.Scheme {
					t.Errorf("%+v gave the scheme %s", o, e.Info().Scheme)
				}
			}
		})
	}
}

func TestDenseSchemesContractCycles(t *testing.T) {
	for seed, g := range []*graph.Graph{
		randomDigraph(1, 1200, 1800, 1200, .5), randomDigraph(2, 700, 30000, 300, .0002), randomDigraph(3, 200, 20000, 200, .5),
	} {
		for _, name := range []string{"auto", "hubs", "regular", "cover"} {
			e := encode(t, g, scheme.Options{Scheme: name})
			checkEveryPair(t, e, g, label.Reach)
			if _, count := g.Components(); e.Info().Components != int64(count) || count == g.N {
				t.Errorf("graph %d, %s: %d components, want %d", seed, name, e.Info().Components, count)
			}
		}
	}
}

func TestDenseSchemesGiveTheSameBytesOnEveryKernel(t *testing.T) {
	g := generate(t, "layered", 1300, families.Options{Layers: []int{9, 1, 20, 7}, Probabilities: []float64{.1, .5, .02}})
	var first []byte
	for _, k := range kernel.Available() {
		t.Setenv(kernel.Setting, k.Name)
		e := encode(t, g, scheme.Options{Scheme: "cover"})
		if first == nil {
			first = e.File
			checkEveryPair(t, e, g, label.Reach)
		} else if !bytes.Equal(first, e.File) {
			t.Errorf("%s gives other bytes", k.Name)
		}
	}
}

// A graph larger than the sample can have vertices like none that were seen.
func TestUnsampledOutliersFormTheExceptionalPart(t *testing.T) {
	const n = 9000
	random := rand.New(rand.NewPCG(6, 6))
	var edges [][2]uint32
	for u := range uint32(n) {
		for v := range uint32(n) {
			// Three odd vertices, and a sparse graph that fills two parts.
			if u < 3 && random.IntN(2) == 0 || u%40 == 5 && v%40 == 7 {
				edges = append(edges, [2]uint32{u, v})
			}
		}
	}
	g := graph.FromEdges(n, edges)
	e := encode(t, g, scheme.Options{Relation: label.Adjacency})
	checkSample(t, e, g)
	if sizes := e.detail(t).Reduced.Sizes; !slices.Equal(slices.Sorted(slices.Values(sizes)), []int64{3, 225, 225, 8547}) {
		t.Errorf("the parts have the sizes %v", sizes)
	}
}

func TestLongestLabel(t *testing.T) {
	const n = 2048
	p := func(x float64) *float64 { return &x }
	for _, c := range []struct {
		family   string
		options  families.Options
		relation label.Relation
		bits     int64
		clique   int
	}{
		{"three-layer", families.Options{}, label.Reach, n/4 + 256, 2},
		{"sandwich", families.Options{}, label.Order, n/4 + 256, 2},
		{"layered", families.Options{Layers: []int{3, 1, 4, 1, 5}}, label.Order, n/4 + 256, 2},
		{"bipartite", families.Options{}, label.Adjacency, n/4 + 128, 2},
		{"split", families.Options{}, label.Adjacency, n/4 + 128, 2},
		{"two-cliques", families.Options{Flip: .002}, label.Adjacency, n/4 + 128 + n/50, 2},
		{"H", families.Options{Cliques: 1, Independent: 2}, label.Adjacency, n/3 + 192, 3},
		{"H", families.Options{Independent: 4, Flip: .002}, label.Adjacency, 3*n/8 + 192 + n/50, 4},
		{"gnp", families.Options{}, label.Adjacency, n/2 + 64, 0},
		{"gnp", families.Options{P: p(.95)}, label.Adjacency, 373*n/2000 + 128, 1},
	} {
		t.Run(c.family, func(t *testing.T) {
			t.Parallel()
			g := generate(t, c.family, n, c.options)
			e := encode(t, g, scheme.Options{Relation: c.relation})
			checkSample(t, e, g)
			if got, r := e.Info().MaxLabelBits, e.detail(t).Reduced; got > c.bits || r.GreyClique != c.clique {
				t.Errorf("%d bits, want at most %d; grey clique %d, want %d; %v", got, c.bits, r.GreyClique, c.clique, r.Colours)
			}
		})
	}
	if got := encode(t, disc(1000), scheme.Options{Relation: label.Adjacency}).Info().MaxLabelBits; got > 382 {
		t.Errorf("a geometric graph takes %d bits, over three quarters of Moon's", got)
	}
}

// Thin layers make all the thick ones grey to each other, which only hubs undo.
func TestAutoTakesCoverWhereHubsPay(t *testing.T) {
	g := generate(t, "layered", 2048, families.Options{Layers: []int{675, 12, 675, 12, 674}, Probabilities: []float64{.25, .25, .25, .25}})
	auto := encode(t, g, scheme.Options{})
	checkSample(t, auto, g)
	regular, cover := encode(t, g, scheme.Options{Scheme: "regular"}).Info(), encode(t, g, scheme.Options{Scheme: "cover"}).Info()
	if 2*cover.MaxLabelBits > regular.MaxLabelBits || 10*auto.Info().MaxLabelBits > 11*cover.MaxLabelBits {
		t.Errorf("auto %d, cover %d, regular %d bits", auto.Info().MaxLabelBits, cover.MaxLabelBits, regular.MaxLabelBits)
	}
}

func TestLargeSparseGraphsGetNoMatrix(t *testing.T) {
	g := generate(t, "citation", 300_000, families.Options{})
	e := encode(t, g, scheme.Options{Relation: label.Adjacency})
	checkSample(t, e, g)
	if e.Tasks["rows"] != 0 || e.Info().MaxLabelBits > 200 {
		t.Errorf("%d bits, from the stages %v", e.Info().MaxLabelBits, e.Tasks)
	}
	_, err := tryEncode(t, g, scheme.Options{Scheme: "regular"})
	if _, refused := errors.AsType[*task.RefusedError](err); !refused || !strings.Contains(err.Error(), "about 11 GiB") {
		t.Errorf("regular on the closure: %v", err)
	}
}
