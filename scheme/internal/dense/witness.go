package dense

import (
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/splitmix"
)

// A witness shows that a pair of parts is irregular: it cuts each in two, and
// the four blocks differ in density.
type witness struct {
	i, j int
	// x and y are one side of each cut. Either may be empty.
	x, y []uint32
	// gain is the entropy that the cuts remove, in bits.
	gain int64
	// deviation is the largest difference, in millionths, between the density of a block and that of
	// the whole pair. Small blocks are ignored.
	deviation int64
}

// A side is a part, or half of one, as both a list and a mask.
type side struct {
	ids  []uint32
	mask bitmat.Set
}

func (s *search) side(ids []uint32) side {
	mask := bitmat.NewSet(s.size)
	for _, v := range ids {
		mask.Add(int(v))
	}
	return side{ids, mask}
}

// within returns the vertices of a that are in mask. If in is false, it returns those that are not.
func (s *search) within(a side, mask bitmat.Set, in bool) side {
	half := bitmat.NewSet(s.size)
	for i, w := range a.mask {
		half[i] = w & mask[i]
		if !in {
			half[i] ^= w
		}
	}
	return side{half.Append(nil), half}
}

// witnesses returns the best witness that it finds for each pair of parts that is neither empty nor
// full. As in the algorithm of Alon, Duke, Lefmann, Rödl and Yuster, it first cuts by degree, and
// then by the neighbours shared with one pivot vertex.
func (s *search) witnesses(st *state, salt int) (found []witness) {
	masks := st.masks()
	parts := make([]side, st.parts)
	for i := range parts {
		parts[i] = side{masks.Row(i).Append(nil), masks.Row(i)}
	}
	for i, a := range parts {
		for j := i; j < len(parts); j++ {
			whole, b := st.pairCounts.Pairs[i][j], parts[j]
			if whole.Ones == 0 || whole.Zeros == 0 {
				continue
			}
			best := s.judge(a, b, s.cut(a, b, side{}), s.cut(b, a, side{}), whole)

			pivot := a.ids[splitmix.Mix(uint64(salt<<12|i<<6|j))%uint64(len(a.ids))]
			x, y := side{}, s.within(b, s.ones.Row(int(pivot)), true)
			for range 3 {
				x = s.cut(a, y, s.within(b, y.mask, false))
				y = s.cut(b, x, s.within(a, x.mask, false))
			}
			if other := s.judge(a, b, x, y, whole); other.gain > best.gain {
				best = other
			}
			best.i, best.j = i, j
			found = append(found, best)
		}
	}
	return found
}

// cut scores each vertex of a: its density to plus, minus its density to minus. It returns the
// vertices above the threshold that best separates the scores.
func (s *search) cut(a, plus, minus side) side {
	scores := make([]int64, len(a.ids))
	s.counts = s.kernel.CountAnd(s.counts, s.ones, a.ids, plus.mask)
	for n, count := range s.counts {
		scores[n] = int64(count) * int64(max(1, len(minus.ids)))
	}
	if len(minus.ids) > 0 {
		s.counts = s.kernel.CountAnd(s.counts, s.ones, a.ids, minus.mask)
		for n, count := range s.counts {
			scores[n] -= int64(count) * int64(len(plus.ids))
		}
	}
	limit := threshold(scores)
	var above []uint32
	for n, score := range scores {
		if score >= limit {
			above = append(above, a.ids[n])
		}
	}
	return s.side(above)
}

// threshold maximises the variance between the two classes (Otsu's method).
func threshold(scores []int64) int64 {
	const bins = 64
	low, high := slices.Min(scores), slices.Max(scores)
	shift := bits.Len64(uint64(high-low) / bins)
	var histogram [bins]int64
	var sum int64
	for _, score := range scores {
		histogram[(score-low)>>shift]++
		sum += (score - low) >> shift
	}
	limit, n := high+1, int64(len(scores))
	var best, below, sumBelow int64
	for bin, count := range histogram {
		if below > 0 && below < n {
			gap := sum*below - sumBelow*n
			if variance := gap * gap / (below * (n - below)); variance > best {
				best, limit = variance, low+int64(bin)<<shift
			}
		}
		below, sumBelow = below+count, sumBelow+count*int64(bin)
	}
	return limit
}

func (s *search) judge(a, b, x, y side, whole tally) witness {
	w := witness{x: x.ids, y: y.ids, gain: whole.entropy()}
	density := func(t tally) int64 { return t.Ones * million / max(1, t.Ones+t.Zeros) }
	columns := []side{y, s.within(b, y.mask, false)}
	for _, rows := range []side{x, s.within(a, x.mask, false)} {
		for _, c := range columns {
			block := tally{s.sum(s.ones, rows, c), s.sum(s.zeros, rows, c)}
			w.gain -= block.entropy()
			large := int64(len(rows.ids))*million >= s.epsilon*int64(len(a.ids)) && int64(len(c.ids))*million >= s.epsilon*int64(len(b.ids))
			if off := density(block) - density(whole); large && block != (tally{}) {
				w.deviation = max(w.deviation, off, -off)
			}
		}
	}
	return w
}

func (s *search) sum(m bitmat.Matrix, rows, columns side) (total int64) {
	s.counts = s.kernel.CountAnd(s.counts, m, rows.ids, columns.mask)
	for _, count := range s.counts {
		total += int64(count)
	}
	return total
}

// beyondChance reports whether the witness shows real structure. Even in a random pair of parts,
// the search finds a gain of up to two bits for each vertex.
func (w witness) beyondChance(c pairCounts) bool { return w.gain > 3*(c.Sizes[w.i]+c.Sizes[w.j]) }
