package hubs

import (
	"encoding/binary"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/label"
)

// half is one direction of a label: a word and a list.
type half struct {
	sizeCode, size int
	word           uint64
	list           []byte
}

// A coder writes hub labels. label/hubs.go shows their layout. Each call overwrites the slice that
// the last one returned.
type coder struct {
	g      *ranked
	coding label.Kind
	// implied is a table for each byte of a mask of top hubs. It gives the lower-ranked top hubs that
	// are connected to the vertex through a hub in that byte, and so need not be listed.
	implied [2][8][256]uint64
	halves  [2]half
	merged  []uint32
	buffer  []byte
}

func newCoder(g *ranked, c label.Kind) *coder {
	w := &coder{g: g, coding: c}
	for direction := range w.implied {
		var single [64]uint64
		for r, x := range g.top {
			upToItself := uint64(2)<<r - 1
			single[r] = g.sides[direction].Top[g.turn(direction, x)] &^ upToItself
		}
		for b := range 8 {
			table := &w.implied[direction][b]
			for m := 1; m < 256; m++ {
				table[m] = table[m&(m-1)] | single[8*b+bits.TrailingZeros(uint(m))]
			}
		}
	}
	return w
}

// label returns the label of the element at position x. The lists are sorted, and hold ranks or
// positions, whichever the coding needs.
func (w *coder) label(x uint32, out, in []uint32) []byte {
	if w.coding == label.Packed {
		return w.packedLabel(x, out, in)
	}
	for direction, list := range [2][]uint32{up: in, down: out} {
		h := &w.halves[direction]
		h.list = h.list[:0]
		switch w.coding {
		case label.Ranked:
			h.codeRanks(w.topMask(direction, x)&^(1<<w.g.sides[up].Rank[x]), list)
		case label.Placed:
			w.codePlaces(direction, x, list)
		case label.Chained:
			w.codeChain(direction, x, list)
		}
	}
	if w.coding == label.Ranked {
		x = w.g.sides[up].Rank[x]
	}
	first, second := &w.halves[down], &w.halves[up]
	field := uint64(x)<<3 | uint64(min(len(first.list), label.LongList))
	width := fieldWidth(x)
	head := int(w.coding) | (width-2)<<2 | first.sizeCode<<4 | second.sizeCode<<6
	b := append(w.buffer[:0], byte(head))
	b = appendWord(b, field, width)
	if len(first.list) >= label.LongList {
		b = binary.AppendUvarint(b, uint64(len(first.list)-label.LongList))
	}
	b = append(appendWord(b, first.word, first.size), first.list...)
	w.buffer = append(appendWord(b, second.word, second.size), second.list...)
	return w.buffer
}

func fieldWidth(number uint32) int { return max(2, (bits.Len32(number)+3+7)/8) }

func appendWord(b []byte, word uint64, size int) []byte {
	return binary.LittleEndian.AppendUint64(b, word)[:len(b)+size]
}

// topMask returns the top hubs that x must list, including x itself. It leaves out each hub that is
// connected to x through a higher one.
func (w *coder) topMask(direction int, x uint32) uint64 {
	all := w.g.sides[direction].Top[w.g.turn(direction, x)]
	mask := all
	for b := 0; all != 0; b, all = b+1, all>>8 {
		mask &^= w.implied[direction][b&7][all&255]
	}
	return mask
}

// codeRanks codes one half of a ranked label, with the size of mask that makes it shortest. A top
// hub that does not fit in the mask costs one byte in the list.
func (h *half) codeRanks(mask uint64, ranks []uint32) {
	best := 1 << 30
	for code, size := range label.Ranked.WordSizes() {
		rest := mask >> (8 * size) << (8 * size)
		cost := size + bits.OnesCount64(rest)
		if len(ranks) > 0 {
			cost += varintSize(ranks[0] - uint32(max(8*size, bits.Len64(rest))))
		}
		if cost <= best && (len(ranks) == 0 || int(ranks[0]) >= 8*size) {
			best, h.sizeCode, h.size = cost, code, size
		}
	}
	h.word = mask
	next := uint32(8 * h.size)
	for rest := mask >> next << next; rest != 0; rest &= rest - 1 {
		r := uint32(bits.TrailingZeros64(rest))
		h.list, next = append(h.list, byte(r-next)), r+1
	}
	for _, r := range ranks {
		h.list, next = binary.AppendUvarint(h.list, uint64(r-next)), r+1
	}
}

func varintSize(x uint32) int { return (bits.Len32(x|1) + 6) / 7 }

// codePlaces keeps eight top hubs in the mask and lists the rest by position.
func (w *coder) codePlaces(direction int, x uint32, places []uint32) {
	h := &w.halves[direction]
	mask := w.topMask(direction, x)
	h.word, h.sizeCode = mask&255, min(1, int(mask&255))
	h.size = h.sizeCode
	if rest := mask &^ 255 &^ (1 << w.g.sides[up].Rank[x]); rest != 0 {
		w.merged = append(w.merged[:0], places...)
		for ; rest != 0; rest &= rest - 1 {
			w.merged = append(w.merged, w.g.top[bits.TrailingZeros64(rest)])
		}
		slices.Sort(w.merged)
		places = w.merged
	}
	h.codeGaps(direction, x, places)
}

func (w *coder) codeChain(direction int, x uint32, places []uint32) {
	h := &w.halves[direction]
	h.word = w.g.chainWord(direction, w.g.turn(direction, x))
	sizes := label.Chained.WordSizes()
	h.sizeCode = 0
	for h.word>>(8*sizes[h.sizeCode]) != 0 {
		h.sizeCode++
	}
	h.size = sizes[h.sizeCode]
	h.codeGaps(direction, x, places)
}

// chainWord is 1 + the distance from the nearest chain vertex that reaches x,
// or 0.
func (g *ranked) chainWord(direction int, x uint32) uint64 {
	if nearest := g.sides[direction].Top[x]; nearest != 0 {
		return uint64(x) + 2 - nearest
	}
	return 0
}

// codeGaps lists positions moving away from x.
func (h *half) codeGaps(direction int, x uint32, places []uint32) {
	if direction == down {
		for _, y := range places {
			h.list, x = binary.AppendUvarint(h.list, uint64(y-x-1)), y
		}
		return
	}
	for _, y := range slices.Backward(places) {
		h.list, x = binary.AppendUvarint(h.list, uint64(x-y-1)), y
	}
}
