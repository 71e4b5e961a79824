package hubs

import (
	"bytes"
	"encoding/binary"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/reachlabel/reachlabel/internal/check/testbed"
	"github.com/reachlabel/reachlabel/label"
)

func TestPackWritesTheDocumentedBytes(t *testing.T) {
	if got := pack([]byte{0xff}, []uint32{3, 9, 20}); !bytes.Equal(got, []byte{0xff, 0x52, 0xa4, 0x06}) {
		t.Errorf("got %x", got)
	}
	if got := pack(nil, nil); len(got) != 0 {
		t.Errorf("an empty list is %x", got)
	}
}

func TestPackedListsDecodeToTheirRanks(t *testing.T) {
	const own = math.MaxInt32
	for seed := range uint64(3000) {
		random := rand.New(rand.NewPCG(seed, 0))
		// Gaps of every width give bitmaps, sparse blocks, and blocks with one large jump.
		widest := random.IntN(32)
		var ranks []uint32
		var want []int64
		for rank, count := int64(-1), random.IntN(5*label.BlockSize); len(ranks) < count; {
			rank += 1 + random.Int64N(1<<random.IntN(widest+1))
			if rank >= own {
				break
			}
			ranks, want = append(ranks, uint32(rank)), append(want, rank)
		}
		list := pack(nil, ranks)
		packed := label.AppendHead(nil, label.Packed, own, 1+len(list))
		packed = append(binary.AppendUvarint(packed, uint64(len(list))), list...)
		if got := testbed.Must(label.SetsOf(packed)).Out; !slices.Equal(got, append(want, own)) {
			t.Fatalf("seed %d: packed %v, and got %v", seed, ranks, got)
		}
	}
}

func TestConsecutiveRanksTakeAboutABitEach(t *testing.T) {
	ranks := make([]uint32, 1600)
	for i := range ranks {
		ranks[i] = uint32(i)
	}
	// Each of the 100 blocks has 5 bits of width, and a bit for each hub but its last.
	if got, want := len(pack(nil, ranks)), (4+100*(5+15)+7)/8; got != want {
		t.Errorf("got %d bytes, want %d", got, want)
	}
}
