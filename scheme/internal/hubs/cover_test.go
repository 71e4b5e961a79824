package hubs

import (
	"context"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/internal/storage/inmemory"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
	"github.com/reachlabel/reachlabel/task"
)

// A coverRig runs rounds on a graph, and knows its closure from a plain search.
type coverRig struct {
	*covering
	t       *testing.T
	blocks  bulk.Inputs
	g       *ranked
	reaches [][]bool
}

func newCoverRig(t *testing.T, n int, edges [][2]uint32) *coverRig {
	g := graph.FromEdges(n, edges)
	kinds := slices.Concat(poset.Kinds, Kinds)
	blocks := inmemory.New(input.Blocks(g.Names, &g.Adjacency), func(ctx context.Context, in task.Inputs, t task.Task) ([][]byte, error) {
		return kinds[slices.IndexFunc(kinds, func(k step.Kind) bool { return k.Name() == t.Kind })].Execute(ctx, bulk.InputsOf(in), t.Args)
	})
	summary := testbed.Must(poset.Plan(t.Context(), bulk.RunnerOf(blocks), poset.Request{Vertices: n, Edges: g.Edges(), Lists: true}))
	r := &coverRig{
		covering: newCovering(bulk.RunnerOf(blocks), summary, effortFor(summary, false)),
		t:        t, blocks: bulk.InputsOf(blocks), g: newRanked(testbed.Must(poset.Open(t.Context(), bulk.InputsOf(blocks), summary.Block)), false),
	}
	return r
}

func (r *coverRig) findClosure() {
	for x := len(r.reaches); x < r.g.n; x++ {
		seen := make([]bool, r.g.n)
		for queue := []uint32{uint32(x)}; len(queue) > 0; queue = queue[1:] {
			if !seen[queue[0]] {
				seen[queue[0]] = true
				queue = append(queue, poset.Row(&r.g.Up, int(queue[0]))...)
			}
		}
		r.reaches = append(r.reaches, seen)
	}
}

func (r *coverRig) hubs() []uint32 { return testbed.Must(r.state.readChosen(r.t.Context(), r.blocks)) }

// uncovered returns the weight of the pairs that no chosen hub covers, and what each
// direction should say of each element.
func (r *coverRig) uncovered() (weight uint64, tallies [][2]tally) {
	r.findClosure()
	hubs := r.hubs()
	tallies = make([][2]tally, r.g.n)
	for u := range uint32(r.g.n) {
		for w := range uint32(r.g.n) {
			between := func(x uint32) bool { return r.reaches[u][x] && r.reaches[x][w] }
			if u == w || !r.reaches[u][w] || slices.ContainsFunc(hubs, between) {
				continue
			}
			pairs := r.g.members(u) * r.g.members(w)
			weight += pairs
			tallies[w][up].met += r.g.members(u)
			tallies[u][down].met += r.g.members(w)
			for x := range uint32(r.g.n) {
				if x != u && x != w && between(x) {
					tallies[x][up].pairs += pairs
					tallies[x][down].pairs += pairs
				}
			}
		}
	}
	return weight, tallies
}

// sampleAll makes every vertex a source, and adds up the reports.
func (r *coverRig) sampleAll() [][2]tally {
	testbed.NoError(r.t, r.sample(r.t.Context(), 1, sampleSize{Work: 3 * costPerTask}))
	tallies := make([][2]tally, r.g.n)
	for i, sections := range testbed.Must(r.latest.open(r.t.Context(), r.blocks)) {
		eachPiece(sections, func(_ int, p piece) {
			for len(p.reports) > 0 {
				report := p.next()
				tallies[report.position][r.latest.direction(i)].met += report.met
				tallies[report.position][r.latest.direction(i)].pairs += report.pairs
			}
		})
	}
	return tallies
}

// islands draws edges within groups of vertices. A few point backwards, and close cycles.
func islands(seed uint64, groups, size int) (edges [][2]uint32) {
	random := rand.New(rand.NewPCG(seed, 3))
	for range 3 * groups * size {
		first, a, b := size*random.IntN(groups), random.IntN(size), random.IntN(size)
		if random.IntN(12) > 0 {
			a, b = min(a, b), max(a, b)
		}
		edges = append(edges, [2]uint32{uint32(first + a), uint32(first + b)})
	}
	return edges
}

// No source has more targets than marks, so a sample of all the vertices is exact.
func TestRoundsAgreeWithAPlainSearch(t *testing.T) {
	const groups = 33
	for seed, k := range kernel.Available() {
		t.Setenv(kernel.Setting, k.Name)
		r := newCoverRig(t, groups*marks, islands(uint64(seed), groups, marks))
		weight, want := r.uncovered()
		for _, goal := range []int{5, 90, 200} {
			if got := r.sampleAll(); !slices.Equal(got, want) || r.size.Weight != 2*weight || r.latest.Blocks != 6 {
				t.Fatalf("%s, after %d hubs: %+v in %d blocks, for a weight of %d", k.Name, r.chosen, r.size, r.latest.Blocks, weight)
			}
			gained, before := testbed.Must(r.choose(t.Context(), goal)), weight
			weight, want = r.uncovered()
			// A hub has no record as a source, so each direction misses the pairs that start at it.
			if covered := before - weight; gained.Covered < covered || gained.Covered > 2*covered || 2*covered < before || gained.Chosen < goal {
				t.Fatalf("%s: %+v, and the weight went from %d to %d", k.Name, gained, before, weight)
			}
		}
		if hubs := slices.Sorted(slices.Values(r.hubs())); len(slices.Compact(hubs)) != r.chosen {
			t.Errorf("%s chose a hub twice", k.Name)
		}
	}
}

func TestThinningKeepsTheScoresAndOneSourceInSoMany(t *testing.T) {
	r := newCoverRig(t, 1000*marks, islands(1, 1000, marks))
	r.sampleAll()
	covers := make([]*setCover, 3)
	for thinning := range covers {
		args := chooseArgs{coverState: r.state, Samples: r.latest, Thinning: thinning, DegreeRoot: 3}
		covers[thinning] = testbed.Must(newSetCover(t.Context(), r.blocks, r.g, args))
	}
	whole := covers[0]
	for thinning, c := range covers {
		if len(c.records) < 2 || !slices.Equal(c.scores, whole.scores) {
			t.Fatalf("thinning %d changed the scores of %d zones", thinning, len(c.records))
		}
		for x := range uint32(r.g.n) {
			var want []record
			for _, each := range whole.recordsOf(x) {
				if source := each & sourceMask; source%(1<<thinning) == 0 {
					want = append(want, each-source+source>>thinning)
					if c.sources[source>>thinning] != whole.sources[source] {
						t.Fatalf("thinning %d changed source %d", thinning, source)
					}
				}
			}
			if got := c.recordsOf(x); !slices.Equal(got, want) {
				t.Fatalf("thinning %d, element %d: got %x, want %x", thinning, x, got, want)
			}
		}
	}
}

// With more targets than marks, the pairs are estimates.
func TestMarksStandForManyTargets(t *testing.T) {
	r := newCoverRig(t, 300, path(300))
	_, want := r.uncovered()
	for x, got := range r.sampleAll() {
		for direction, each := range got {
			truth := want[x][direction]
			// Each source may be out by one mark.
			if slack := truth.met * (300/marks + 1); each.met != truth.met || each.pairs > truth.pairs+slack || each.pairs+slack < truth.pairs {
				t.Fatalf("element %d has %+v, want %+v", x, got, want[x])
			}
		}
	}
}

func path(n uint32) (edges [][2]uint32) {
	for v := range n - 1 {
		edges = append(edges, [2]uint32{v, v + 1})
	}
	return edges
}

// This is the example in docs/schemes.md, whose vertices count from 1.
func TestLaterHubsAreChosenForWhatTheFirstLeaves(t *testing.T) {
	r := newCoverRig(t, 7, path(7))
	for _, goal := range []int{1, 3} {
		r.sampleAll()
		testbed.Must(r.choose(t.Context(), goal))
	}
	if hubs := r.hubs(); !slices.Equal(hubs, []uint32{3, 1, 5}) {
		t.Errorf("the hubs are at the positions %v", hubs)
	}
}
