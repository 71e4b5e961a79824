package poset

import (
	"context"
	"errors"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/internal/storage/inmemory"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
)

func execute(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error) {
	kinds := append([]step.Kind{step.IndexTask}, Kinds...)
	return kinds[slices.IndexFunc(kinds, func(k step.Kind) bool { return k.Name() == t.Kind })].Execute(ctx, bulk.InputsOf(in), t.Args)
}

// tangle has mostly short edges upwards. One in back points down, and may close a cycle.
func tangle(seed uint64, n, edges, back int) *graph.Graph {
	random := rand.New(rand.NewPCG(seed, 7))
	var list [][2]uint32
	for range edges {
		u := random.IntN(n)
		v := min(n-1, u+random.IntN(12))
		if random.IntN(back) == 0 {
			u, v = v, u
		}
		list = append(list, [2]uint32{uint32(u), uint32(v)})
	}
	return graph.FromEdges(n, list)
}

func request(g *graph.Graph, pieceBytes int64) Request {
	return Request{Input: input.Source{PieceBytes: pieceBytes}, Vertices: g.N, Edges: g.Edges(), Lists: true}
}

func TestContractionAgreesWithAPlainSearch(t *testing.T) {
	for seed := range uint64(24) {
		n := 150 + 11*int(seed)
		g := tangle(seed, n, n*(2+int(seed%3)), 2+int(seed))
		// The smaller piece makes the stages run, and the larger leaves all to one task.
		for _, pieceBytes := range []int64{256, 1 << 20} {
			blocks := inmemory.New(input.Blocks(g.Names, &g.Adjacency), execute)
			summary := testbed.Must(Plan(t.Context(), bulk.RunnerOf(blocks), request(g, pieceBytes)))
			if inStages := blocks.Tasks[renumberStage] > 1; inStages != (pieceBytes == 256) {
				t.Fatalf("pieces of %d gave the tasks %v", pieceBytes, blocks.Tasks)
			}
			p := testbed.Must(Open(t.Context(), bulk.InputsOf(blocks), summary.Block))
			checkPoset(t, g, p)
			if summary.Vertices != n || summary.Elements != p.Up.N || summary.Edges != p.Up.Edges() || summary.Height != 1+int(slices.Max(p.Levels)) {
				t.Fatalf("the summary is %+v", summary)
			}
		}
	}
}

func checkPoset(t *testing.T, g *graph.Graph, p *Poset) {
	t.Helper()
	element := make([]uint32, g.N)
	for x := range p.Members.N {
		for _, v := range Row(&p.Members, x) {
			element[v] = uint32(x)
		}
	}
	reaches := oracle.NewMatrix(g, label.Reach)
	last := uint32(p.Up.N - 1)
	up, down := make([][]uint32, p.Up.N), make([][]uint32, p.Up.N)
	for u, x := range element {
		for v, y := range element {
			if both := reaches.Answer(u, v) == label.True && reaches.Answer(v, u) == label.True; both != (x == y) {
				t.Fatalf("%d and %d are in the elements %d and %d", u, v, x, y)
			}
		}
		for _, v := range g.Successors(u, nil) {
			if y := element[v]; y < x {
				t.Fatalf("the edge from %d to %d leads down", u, v)
			} else if y > x {
				up[x], down[last-y] = append(up[x], y), append(down[last-y], last-x)
			}
		}
	}
	tidy := func(row []uint32) []uint32 { return slices.Compact(slices.Sorted(slices.Values(row))) }
	for x := range up {
		if !slices.Equal(Row(&p.Up, x), tidy(up[x])) || !slices.Equal(Row(&p.Down, x), tidy(down[x])) {
			t.Fatalf("element %d has the lists %v and %v, want %v and %v", x, Row(&p.Up, x), Row(&p.Down, x), tidy(up[x]), tidy(down[x]))
		}
	}
}

func TestACycleEndsTheStagesAfterTheSearch(t *testing.T) {
	g := tangle(1, 200, 600, 3)
	blocks, q := inmemory.New(input.Blocks(g.Names, &g.Adjacency), execute), request(g, 256)
	q.Acyclic = true
	_, err := Plan(t.Context(), bulk.RunnerOf(blocks), q)
	if cycle, ok := errors.AsType[*CycleError](err); !ok || len(cycle.Cycle) < 2 || len(blocks.Tasks) != 1 || blocks.Tasks[searchStage] != 1 {
		t.Errorf("%v, after the tasks %v", err, blocks.Tasks)
	}
}

func TestOnlyTheEdgesThatAreLeftMustFit32Bits(t *testing.T) {
	g := tangle(1, 200, 600, 9)
	q := request(g, 1<<30)
	q.Edges = 1 << 40
	blocks := inmemory.New(input.Blocks(g.Names, &g.Adjacency), execute)
	checkPoset(t, g, testbed.Must(Open(t.Context(), bulk.InputsOf(blocks), testbed.Must(Plan(t.Context(), bulk.RunnerOf(blocks), q)).Block)))

	// Each part fits, and their sum does not.
	blocks = inmemory.New(input.Blocks(g.Names, &g.Adjacency), func(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error) {
		sections, err := execute(ctx, in, t)
		if t.Kind == listsTask.Kind {
			sections[listsCountSection] = step.JSON(int64(1 << 31))
		}
		return sections, err
	})
	_, err := Plan(t.Context(), bulk.RunnerOf(blocks), request(g, 256))
	if !errors.As(err, new(*task.RefusedError)) || !strings.Contains(err.Error(), "between its strong components, and the limit is 4294967295") || blocks.Tasks[condenseStage] > 0 {
		t.Errorf("%v, after the tasks %v", err, blocks.Tasks)
	}
}

// inPlace gives blocks as they are, with no copy.
type inPlace struct {
	task.Reader
	blocks map[string][][]byte
}

func (p inPlace) Open(_ context.Context, block string) ([][]byte, error) { return p.blocks[block], nil }

// The rows of each range cross 2^32, or lie past it.
func TestRowsAtOffsetsPast32Bits(t *testing.T) {
	const n, each = 200, 100
	g, in := tangle(5, n, 3*n, 9), inPlace{blocks: map[string][][]byte{}}
	for i, base := range []uint64{1<<32 - 50, 1 << 33} {
		row := g.To[g.Start[i*each]:g.Start[(i+1)*each]]
		to := testbed.Sparse(t, int64(base)+int64(len(row)))
		copy(to[base:], row)
		var start []uint64
		for _, at := range g.Start[i*each:][:each+1] {
			start = append(start, base+uint64(at-g.Start[i*each]))
		}
		in.blocks[step.Block(input.EdgesStage, i)] = [][]byte{input.EdgesStartSection: step.Bytes(start), input.EdgesToSection: step.Bytes(to)}
	}
	rows, element, found, err := search(t.Context(), bulk.InputsOf(in), Request{Input: input.Source{Vertices: n, RowsEach: each}})
	testbed.NoError(t, err)
	p := Poset{Members: group(element, found.Elements)}
	p.Up, p.Down = listsAtOnce(rows, g.Edges(), element, found.Elements, bulk.Heap{})
	checkPoset(t, g, &p)
}
