package csr

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

func TestGroupGivesTheSameRowsThroughAnyWindow(t *testing.T) {
	const lo, hi = 100, 160
	random := rand.New(rand.NewPCG(1, 1))
	blocks, want := make([][][2]uint32, 3), make([][]uint32, hi-lo)
	for i := range blocks {
		for range 200 {
			// Some rows are empty, and some are longer than the small windows.
			row := 2 * random.IntN(1+random.IntN((hi-lo)/2))
			target := random.Uint32N(1000)
			blocks[i] = append(blocks[i], [2]uint32{uint32(lo + row), target})
			want[row] = append(want[row], target)
		}
	}
	for _, window := range []int{1, 7, 50, 599, 600} {
		start, to := group[uint64](lo, hi, blocks, bulk.Heap{}, window)
		for row := range want {
			if got := to[start[row]:start[row+1]]; !slices.Equal(got, want[row]) {
				t.Fatalf("window %d, row %d: got %v, want %v", window, row, got, want[row])
			}
		}
	}
}
