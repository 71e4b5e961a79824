package kernel

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// randomSide makes an acyclic graph with random ranks and no top hubs.
func randomSide(n, degree int, seed uint64) *Side {
	random := rand.New(rand.NewPCG(seed, 0))
	side := &Side{Start: []uint32{0}, Top: make([]uint64, n)}
	for v, rank := range random.Perm(n) {
		var row []uint32
		for range min(n-1-v, random.IntN(2*degree+1)) {
			row = append(row, uint32(v+1+random.IntN(n-1-v)))
		}
		slices.Sort(row)
		side.To = append(side.To, slices.Compact(row)...)
		side.Start = append(side.Start, uint32(len(side.To)))
		side.Rank = append(side.Rank, uint32(rank))
	}
	return side
}

// entered follows the definition for one hub: a vertex lists it unless some
// path between them is covered or holds a higher rank.
func entered(side *Side, h Hub) []uint32 {
	reached, spoiled := make([]bool, len(side.Rank)), make([]bool, len(side.Rank))
	reached[h.Vertex] = true
	var vertices []uint32
	for v := h.Vertex; int(v) < len(reached); v++ {
		if !reached[v] {
			continue
		}
		if v != h.Vertex {
			spoiled[v] = spoiled[v] || side.Rank[v] < side.Rank[h.Vertex] || side.Covers(h, v)
			if !spoiled[v] {
				vertices = append(vertices, v)
			}
		}
		for _, w := range side.To[side.Start[v]:side.Start[v+1]] {
			reached[w], spoiled[w] = true, spoiled[w] || spoiled[v]
		}
	}
	return vertices
}

func TestSweepFollowsTheDefinition(t *testing.T) {
	for seed := range uint64(6) {
		const n = 6000
		side := randomSide(n, 1+int(seed), seed)
		side.Chain = seed%2 == 1
		random := rand.New(rand.NewPCG(seed, 1))
		// Any words will do that grow along edges, as real ones do.
		for v := range n {
			if random.IntN(50) == 0 && side.Chain {
				side.Top[v] = uint64(v + 1)
			} else if random.IntN(50) == 0 && !side.Chain {
				side.Top[v] |= 1 << random.IntN(64)
			}
			for _, w := range side.To[side.Start[v]:side.Start[v+1]] {
				if side.Chain {
					side.Top[w] = max(side.Top[w], side.Top[v])
				} else {
					side.Top[w] |= side.Top[v]
				}
			}
		}
		var batches [][]Hub
		for _, size := range []int{Lanes, 1, 0, 100} {
			var batch []Hub
			for _, v := range random.Perm(n)[:size] {
				h := Hub{Vertex: uint32(v), Top: 1 << random.IntN(80)}
				if side.Chain {
					h.Top = uint64(v + 2 + random.IntN(n))
				}
				batch = append(batch, h)
			}
			batches = append(batches, batch)
		}

		var work []int64
		for _, k := range Available() {
			sweeper := k.NewSweeper(side, bulk.Heap{})
			for _, batch := range batches {
				got := map[uint32][]uint32{}
				sweeper.Sweep(batch, func(places []uint16, vertices []uint32, lanes []Vector) {
					for i, v := range vertices {
						for lane, place := range places {
							h := batch[place]
							if lanes[i][lane/64]>>(lane%64)&1 != 0 {
								got[h.Vertex] = append(got[h.Vertex], v)
							}
						}
					}
				})
				for _, h := range batch {
					if want := entered(side, h); !slices.Equal(got[h.Vertex], want) {
						t.Fatalf("%s, seed %d, hub %d: entered %v, want %v", k.Name, seed, h.Vertex, got[h.Vertex], want)
					}
				}
			}
			work = append(work, sweeper.Work())
		}
		if len(slices.Compact(work)) != 1 {
			t.Errorf("seed %d: the kernels count different work: %v", seed, work)
		}
	}
}

// Only a frontier of many thousands makes the assembly prefetch, up to the arrays' ends.
func TestSweepOfACrowdedFrontier(t *testing.T) {
	const n = 1 << 15
	random := rand.New(rand.NewPCG(1, 1))
	side := &Side{Start: []uint32{0}, Top: make([]uint64, n)}
	for v, rank := range random.Perm(n) {
		side.Rank = append(side.Rank, uint32(rank))
		// Vertex 0 leads to all the others, and each of those to about two more.
		for w := v + 1; w < n; w += 1 + min(v, 1)*random.IntN(n-v) {
			side.To = append(side.To, uint32(w))
		}
		side.Start = append(side.Start, uint32(len(side.To)))
	}
	side.Rank[slices.Index(side.Rank, 3)], side.Rank[0] = side.Rank[0], 3
	want := entered(side, Hub{})
	for _, k := range Available() {
		var got []uint32
		k.NewSweeper(side, bulk.Heap{}).Sweep([]Hub{{}}, func(_ []uint16, vertices []uint32, _ []Vector) { got = append(got, vertices...) })
		if !slices.Equal(got, want) || len(want) < n/4 {
			t.Errorf("%s entered %d vertices, want %d", k.Name, len(got), len(want))
		}
	}
}

func TestSettingForcesAKernel(t *testing.T) {
	for _, want := range Available() {
		t.Setenv(Setting, want.Name)
		if got, err := Select(); got != want {
			t.Errorf("asked for %s, got %v, %v", want.Name, got, err)
		}
	}
	t.Setenv(Setting, "neon9")
	if _, err := Select(); err == nil {
		t.Error("an unknown kernel was accepted")
	}
}

func BenchmarkSweep(b *testing.B) {
	side := randomSide(200_000, 5, 1)
	batch := make([]Hub, Lanes)
	for i := range batch {
		batch[i].Vertex = uint32(i)
	}
	for _, k := range Available() {
		b.Run(k.Name, func(b *testing.B) {
			sweeper := k.NewSweeper(side, bulk.Heap{})
			for b.Loop() {
				sweeper.Sweep(batch, func([]uint16, []uint32, []Vector) {})
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(sweeper.Work()), "ns/visit")
		})
	}
}
