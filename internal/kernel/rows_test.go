package kernel

import (
	"math/rand/v2"
	"testing"

	"github.com/reachlabel/reachlabel/internal/bitmat"
)

func TestRowKernelsAgreeWithSingleBits(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for _, columns := range []int{0, 1, 512, 1700} {
		m := bitmat.New(40, columns)
		for i := range m.Bits {
			m.Bits[i] = random.Uint64() & random.Uint64()
		}
		vectors := make([]Vector, 40)
		for i := range vectors {
			vectors[i] = Vector(m.Row(i))
		}
		for _, ids := range [][]uint32{nil, {39}, {5, 0, 5, 17}} {
			for _, k := range Available() {
				var sum Vector
				k.OrRows(&sum, vectors, ids)
				for bit := range Lanes {
					want := false
					for _, id := range ids {
						want = want || m.Row(int(id)).Has(bit)
					}
					if bitmat.Set(sum[:]).Has(bit) != want {
						t.Fatalf("%s: bit %d of the union of %v", k.Name, bit, ids)
					}
				}
				for i, got := range k.CountAnd(nil, m, ids, m.Row(7)) {
					for bit := range m.Row(7).All() {
						got -= uint32(m.Row(int(ids[i])).Bit(bit))
					}
					if got != 0 {
						t.Fatalf("%s: the count for row %d is off by %d", k.Name, ids[i], int32(got))
					}
				}
			}
		}
	}
}
