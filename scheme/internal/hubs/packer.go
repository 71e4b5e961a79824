package hubs

import (
	"encoding/binary"
	"math/bits"

	"github.com/reachlabel/reachlabel/label"
)

// A packer writes packed lists. label/packed.go shows their layout.
type packer struct {
	list []byte
	// pending holds the bits that are not yet in the list. used counts them, and is less than 8.
	pending uint64
	used    int
}

// write appends a field of up to 56 bits.
func (p *packer) write(value uint64, width int) {
	p.pending |= value << (p.used & 63)
	p.used += width
	whole := p.used / 8
	p.list = appendWord(p.list, p.pending, whole)
	p.pending >>= 8 * whole & 63
	p.used %= 8
}

// pack appends a packed list of ranks, which must be strictly increasing.
func pack(dst []byte, ranks []uint32) []byte {
	if len(ranks) == 0 {
		return dst
	}
	p := packer{list: dst}
	count := (len(ranks)-1)%label.BlockSize + 1
	p.write(uint64(count-1), 4)
	for base := uint32(0); len(ranks) > 0; count = label.BlockSize {
		p.block(ranks[:count], base)
		base, ranks = ranks[count-1]+1, ranks[count:]
	}
	p.write(0, (8-p.used)%8)
	return p.list
}

func (p *packer) block(ranks []uint32, base uint32) {
	others := ranks[:len(ranks)-1]
	r := ranks[len(others)] - base - uint32(len(others))
	w := bits.Len32(r)
	stored := max(w, 1) - 1
	p.write(uint64(w)|uint64(r)&(1<<stored-1)<<5, 5+stored)

	width := max(0, w-bits.Len(uint(len(ranks)))) & 31
	var highs uint64
	for i, x := range others {
		y := x - base - uint32(i)
		highs |= 1 << ((y>>width + uint32(i)) & 63)
	}
	p.write(highs, int(r>>width)+len(others))
	// Collect the low bits into words first. That is faster, since each write depends on the one
	// before.
	var lows uint64
	var gathered int
	for i, x := range others {
		if gathered+width > 56 {
			p.write(lows, gathered)
			lows, gathered = 0, 0
		}
		y := x - base - uint32(i)
		lows |= uint64(y&(1<<width-1)) << (gathered & 63)
		gathered += width
	}
	p.write(lows, gathered)
}

// packedLabel returns a packed label. Each of its lists has the top hubs, and then the given sorted
// ranks.
func (w *coder) packedLabel(x uint32, out, in []uint32) []byte {
	rank := w.g.sides[up].Rank[x]
	for direction, ranks := range [2][]uint32{up: in, down: out} {
		w.merged = w.merged[:0]
		for mask := w.topMask(direction, x) &^ (1 << rank); mask != 0; mask &= mask - 1 {
			w.merged = append(w.merged, uint32(bits.TrailingZeros64(mask)))
		}
		w.merged = append(w.merged, ranks...)
		w.halves[direction].list = pack(w.halves[direction].list[:0], w.merged)
	}
	outList, inList := w.halves[down].list, w.halves[up].list
	b := label.AppendHead(w.buffer[:0], label.Packed, rank, 1+len(outList)+len(inList))
	b = binary.AppendUvarint(b, uint64(len(outList)))
	w.buffer = append(append(b, outList...), inList...)
	return w.buffer
}
