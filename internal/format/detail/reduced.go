package detail

import (
	"math/bits"
	"strings"
)

// The colours of a pair of parts, as in section 3 of the paper.
const (
	White = 'w' // sparse: its edges are listed
	Black = 'b' // nearly full: its non-edges are listed
	Grey  = 'g' // in between and regular: a bitmap
	Red   = 'r' // in between and irregular: a bitmap
)

// Reduced is the reduced graph of a partition.
type Reduced struct {
	Sizes []int64 `json:"part_sizes"`
	// Colours has a letter for each pair of parts; the diagonal is their insides.
	Colours []string `json:"colours"`
	// Pairs counts the pairs of each colour, insides included.
	Pairs map[string]int `json:"pairs"`
	// GreyClique is the size r of the largest grey clique. It is 0, for
	// unbounded, if a part is grey inside and so could be cut into any number.
	GreyClique int `json:"grey_clique"`
	// PaperBits is (1 - 1/r)·n/2, the leading term of Theorem 1.2.
	PaperBits int64 `json:"paper_bits"`
}

// NewReduced describes at most 64 parts.
func NewReduced(sizes []int64, colours []string) *Reduced {
	r := &Reduced{Sizes: sizes, Colours: colours, Pairs: map[string]int{}}
	var n int64
	grey, unbounded := make([]uint64, len(sizes)), false
	for i, row := range colours {
		n += sizes[i]
		for name, colour := range map[string]rune{"white": White, "black": Black, "grey": Grey, "red": Red} {
			r.Pairs[name] += strings.Count(row[i:], string(colour))
		}
		for j, colour := range row {
			if colour == Grey {
				grey[i] |= 1 << j
			}
		}
		unbounded = unbounded || row[i] == Grey
	}
	r.PaperBits = n / 2
	if !unbounded {
		r.GreyClique = largestClique(grey, 1<<len(sizes)-1, 0, 1)
		r.PaperBits = n * int64(r.GreyClique-1) / int64(2*r.GreyClique)
	}
	return r
}

// largestClique extends a clique of the given size from the candidates, after
// Bron and Kerbosch: some vertex that is not next to the pivot must join.
func largestClique(next []uint64, candidates uint64, size, best int) int {
	if candidates == 0 {
		return max(size, best)
	}
	pivot := bits.TrailingZeros64(candidates)
	for m := candidates; m != 0; m &= m - 1 {
		if v := bits.TrailingZeros64(m); bits.OnesCount64(next[v]&candidates) > bits.OnesCount64(next[pivot]&candidates) {
			pivot = v
		}
	}
	for m := candidates &^ next[pivot]; m != 0 && size+colourBound(next, candidates) > best; m &= m - 1 {
		v := bits.TrailingZeros64(m)
		best = largestClique(next, candidates&next[v], size+1, best)
		candidates &^= 1 << v
	}
	return best
}

// colourBound counts the independent sets of a greedy cover, which no clique
// can exceed.
func colourBound(next []uint64, left uint64) (sets int) {
	for ; left != 0; sets++ {
		for free := left; free != 0; {
			v := bits.TrailingZeros64(free)
			left &^= 1 << v
			free &^= 1<<v | next[v]
		}
	}
	return sets
}
