package kernel

import (
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/bitmat"
)

// OrRows ORs the listed rows into sum. The assembly does not check the ids.
func (k *Kernel) OrRows(sum *Vector, rows []Vector, ids []uint32) { k.orRows(sum, rows, ids) }

// CountAnd returns, in counts' space, how many bits each listed row shares with
// mask. The assembly does not check the ids.
func (k *Kernel) CountAnd(counts []uint32, m bitmat.Matrix, ids []uint32, mask bitmat.Set) []uint32 {
	counts = slices.Grow(counts[:0], len(ids))[:len(ids)]
	k.countAnd(counts, m.Bits, ids, mask[:m.Stride])
	return counts
}

func orRowsPortable(sum *Vector, rows []Vector, ids []uint32) {
	for _, id := range ids {
		sum.or(&rows[id])
	}
}

func countAndPortable(counts []uint32, rows []uint64, ids []uint32, mask []uint64) {
	for i, id := range ids {
		count := 0
		for j, word := range rows[int(id)*len(mask):][:len(mask)] {
			count += bits.OnesCount64(word & mask[j])
		}
		counts[i] = uint32(count)
	}
}
