package dense

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/reachlabel/reachlabel/internal/bitmat"
)

// A whole job would need a matrix of gigabytes to have this many exceptions.
func TestTheDensestPairsBecomeBitmapsWhenExceptionsAbound(t *testing.T) {
	const size = 80_000
	c := newPairCounts(3)
	ones := [3][3]int64{{0, 10e6, 20e6}, {10e6, 0, 25e6}, {20e6, 25e6, 0}}
	for i, row := range ones {
		c.Sizes[i] = size
		for j, count := range row {
			c.Pairs[i][j] = tally{Ones: count, Zeros: size*size - count}
		}
	}
	d := format{N: 3 * size, LevelBits: -1}.paint(c)
	if !slices.Equal(d.Bitmap, []uint64{0, 0b100, 0b010}) {
		t.Errorf("the bitmaps are %b", d.Bitmap)
	}
}

// Balancing reaches few of the shares that two parts may have.
func TestWindowsKeepEachPairOnce(t *testing.T) {
	for a := int64(1); a <= 12; a++ {
		for b := int64(1); b <= 12; b++ {
			for share := range b + 1 {
				d := design{Sizes: []int64{a, b}, Share: [][]int64{{0, share}, {0, 0}}}
				kept := map[[4]int64]int{}
				for _, parts := range [][2]int64{{0, 0}, {0, 1}, {1, 0}} {
					for i := range d.Sizes[parts[0]] {
						first, length := d.window(int(parts[0]), int(parts[1]), i)
						for k := range length {
							j := (first + k) % d.Sizes[parts[1]]
							kept[[4]int64{parts[0], i, parts[1], j}]++
							kept[[4]int64{parts[1], j, parts[0], i}]++
						}
					}
				}
				if times := slices.Compact(slices.Sorted(maps.Values(kept))); int64(len(kept)) != 2*a*b+a*(a-1) || !slices.Equal(times, []int{1}) {
					t.Fatalf("parts of %d and %d, sharing %d: %d pairs are kept %v times", a, b, share, len(kept), times)
				}
			}
		}
	}
}

// The search prices labels by listBits, and no job compares that with the writer.
func TestASetTakesTheBitsOfItsSmallestForm(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for range 300 {
		universe, change := 1+random.IntN(5000), random.Float64()*random.Float64()*random.Float64()
		set, member := make(bitmat.Set, (universe+63)/64), false
		members, changes := 0, 0
		for x := range universe {
			if random.Float64() < change {
				member = !member
				changes++
			}
			if member {
				set.Add(x)
				members++
			}
		}
		var w bitWriter
		w.reset()
		w.putSet(set, universe)
		want := 2 + min(universe, listBits(members, universe), listBits(changes, universe), listBits(universe-members, universe))
		if w.size != want {
			t.Fatalf("%d of %d, with %d changes: %d bits, want %d", members, universe, changes, w.size, want)
		}
	}
}
