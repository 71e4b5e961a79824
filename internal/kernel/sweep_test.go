package kernel

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/reachlabel/reachlabel/internal/bitmat"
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
	widths := map[int]bool{}
	for seed := range uint64(6) {
		const n = 3000
		side := randomSide(n, 1+int(seed*seed), seed)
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

		for _, cellBytes := range []int64{0, 50 * n, NoLimit} {
			var work []int64
			for _, k := range Available() {
				sweeper := k.NewSweeper(side, Lanes, cellBytes)
				for _, batch := range batches {
					for place, got := range sweepAll(sweeper, batch) {
						if want := entered(side, batch[place]); !slices.Equal(got, want) {
							t.Fatalf("%s, seed %d, %d bytes, hub %d: entered %v, want %v", k.Name, seed, cellBytes, place, got, want)
						}
					}
				}
				if held := 8 * int64(sweeper.state.provided) * int64(2*sweeper.state.half); held > max(cellBytes, 16*(n+1)) {
					t.Errorf("the cells took %d bytes of %d", held, cellBytes)
				}
				widths[sweeper.Narrowest()] = true
				work = append(work, sweeper.Work())
			}
			if len(slices.Compact(work)) != 1 {
				t.Errorf("seed %d, %d bytes: the kernels count different work: %v", seed, cellBytes, work)
			}
		}
	}
	if len(widths) != 4 {
		t.Errorf("the sweeps had only the widths %v", widths)
	}
}

// sweepAll returns the vertices whose labels each hub of a batch enters.
func sweepAll(sweeper *Sweeper, batch []Hub) [][]uint32 {
	got := make([][]uint32, len(batch))
	places := make([]uint16, 0, Lanes)
	sweeper.Sweep(batch, func(vertices []uint32, lanes []Vector) {
		for i, v := range vertices {
			for _, place := range sweeper.AppendPlaces(places, &lanes[i]) {
				got[place] = append(got[place], v)
			}
		}
	})
	return got
}

func TestBlockersStandForRanks(t *testing.T) {
	const n = 3000
	ranked := randomSide(n, 3, 1)
	blocked := &Side{Start: ranked.Start, To: ranked.To, Blockers: bitmat.NewSet(n)}
	var batch []Hub
	for v, rank := range ranked.Rank {
		ranked.Rank[v] = min(rank/200, 1)
		if ranked.Rank[v] == 0 {
			blocked.Blockers.Add(v)
		} else if len(batch) < Lanes {
			batch = append(batch, Hub{Vertex: uint32(v)})
		}
	}
	for _, k := range Available() {
		for place, got := range sweepAll(k.NewSweeper(blocked, Lanes, 0), batch) {
			if want := entered(ranked, batch[place]); !slices.Equal(got, want) {
				t.Fatalf("%s, hub %d: entered %v, want %v", k.Name, place, got, want)
			}
		}
	}
}

func TestASweeperWidensWhereFewVerticesWait(t *testing.T) {
	side := randomSide(6000, 3, 1)
	late := make([]Hub, Lanes)
	for i := range late {
		late[i].Vertex = 5990
	}
	sweeper := portable.NewSweeper(side, 64, 0)
	for range 2 {
		sweepAll(sweeper, late)
	}
	if sweeper.Width() != Lanes || sweeper.Narrowest() != Lanes {
		t.Errorf("the width is %d, and was %d", sweeper.Width(), sweeper.Narrowest())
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
		for width := 64; width <= Lanes; width *= 2 {
			got := sweepAll(k.NewSweeper(side, width, NoLimit), make([]Hub, width))[width-1]
			if !slices.Equal(got, want) || len(want) < n/4 {
				t.Errorf("%s entered %d vertices at %d lanes, want %d", k.Name, len(got), width, len(want))
			}
		}
	}
}

func TestSorterAtEveryLengthAndWidth(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for _, k := range Available() {
		for length := range 300 {
			bits := 9 + length%23
			distinct := map[uint32]bool{}
			for len(distinct) < length {
				distinct[random.Uint32N(1<<bits)] = true
			}
			want := slices.Sorted(maps.Keys(distinct))
			list := slices.Clone(want)
			random.Shuffle(length, func(i, j int) { list[i], list[j] = list[j], list[i] })
			if k.NewSorter(bits).Sort(list); !slices.Equal(list, want) {
				t.Fatalf("%s, %d bits: %v", k.Name, bits, list)
			}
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
			sweeper := k.NewSweeper(side, Lanes, NoLimit)
			for b.Loop() {
				sweeper.Sweep(batch, func([]uint32, []Vector) {})
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(sweeper.Work()), "ns/visit")
		})
	}
}

// BenchmarkLists picks the lanes of a vector, and sorts a list, of 48 items each.
func BenchmarkLists(b *testing.B) {
	const items = 48
	random := rand.New(rand.NewPCG(1, 1))
	vectors, lists := make([]Vector, 4096), make([][items]uint32, 4096)
	for i := range vectors {
		for j, lane := range random.Perm(Lanes)[:items] {
			vectors[i].Set(lane)
			lists[i][j] = uint32(lane<<12 | i)
		}
	}
	for _, k := range Available() {
		b.Run("pick/"+k.Name, func(b *testing.B) {
			picked, places, lanes := new([Lanes]uint16), new([Lanes]uint16), new(Vector)
			for i := 0; b.Loop(); i++ {
				*lanes = vectors[i%len(vectors)]
				k.pick(picked, places, lanes)
			}
		})
		b.Run("sort/"+k.Name, func(b *testing.B) {
			sorter, list := k.NewSorter(21), make([]uint32, items)
			for i := 0; b.Loop(); i++ {
				copy(list, lists[i%len(lists)][:])
				sorter.Sort(list)
			}
		})
	}
}
