package label

import (
	"encoding/binary"
	"math/bits"
)

// A hub label lists hubs that its vertex reaches (out) and hubs that reach it
// (in). u reaches v when out(u) ∪ {u} meets in(v) ∪ {v}.
//
//	byte 0      bits 0-1 kind, 2-3 width of the next field less 2,
//	            4-5 size code of the out word, 6-7 size code of the in word
//	2-5 bytes   bits 0-2 length of the out list, the rest the vertex's number
//	varint      only if that length reads 7: how much longer the list is
//	out word    little-endian, of the size that its code gives
//	out list    varint gaps
//	in word
//	in list     varint gaps, to the end of the label
//
// The kind says how vertices are numbered and what the words hold:
//
//	ranked   By rank. A word is a mask of the first hubs; its list goes on
//	         upwards from where the mask ends.
//	placed   In topological order. A word is a mask of the eight top hubs. The
//	         out list runs upwards from the vertex, the in list downwards.
//	chained  As placed, but a word is 1 + the distance to the nearest vertex of
//	         one long path, or absent where none is in reach.
const longList = 7

// wordSizes gives the bytes of a word by kind and size code.
var wordSizes = [4][4]uint8{
	kindRanked:  {0, 1, 3, 8},
	kindPlaced:  {0, 1, 3, 8},
	kindChained: {0, 1, 2, 4},
}

// hubHead is what the first byte says, worked out once for each of its values.
type hubHead struct {
	fieldMask, outMask, inMask uint64
	size, outSize, inSize      uint8
}

var hubHeads = func() (heads [256]hubHead) {
	mask := func(size uint8) uint64 { return 1<<(8*size) - 1 }
	for b := range heads {
		h := &heads[b]
		h.size = 3 + uint8(b>>2&3)
		h.outSize, h.inSize = wordSizes[b&kindMask][b>>4&3], wordSizes[b&kindMask][b>>6]
		h.fieldMask, h.outMask, h.inMask = mask(h.size-1), mask(h.outSize), mask(h.inSize)
	}
	return heads
}()

// Which way a question goes is a coin toss, and a mispredicted branch costs as
// much as the rest of the decoding. So the code below works with ones and zeros
// where it can, and branches only on what is nearly always the same.

func one(yes bool) uint64 {
	if yes {
		return 1
	}
	return 0
}

// frame finds the vertex's number, and where its out and in words start. It also
// checks that each list ends with a whole varint. A malformed label gives out = 0.
func frame(b []byte) (number, out, in uint64) {
	w, size := wordAt(b, 0), uint64(len(b))
	h := &hubHeads[uint8(w)]
	field := w >> 8 & h.fieldMask
	long := (field&longList + 1) >> 3
	more := w >> (8 * h.size & 63) & 0xff & -long
	if out = uint64(h.size) + long; more >= 0x80 && out < size {
		var n int
		if more, n = binary.Uvarint(b[h.size:]); n <= 0 || more > size {
			return 0, 0, 0
		}
		out = uint64(h.size) + uint64(n)
	}
	length := field&longList + more
	in = out + uint64(h.outSize) + length
	inList := in + uint64(h.inSize)
	if inList > size || (uint64(b[in-1])&-one(length > 0)|uint64(b[size-1])&-one(inList < size))&0x80 != 0 {
		return 0, 0, 0
	}
	return field >> 3, out, in
}

func hubsReach(u, v []byte) (Answer, error) {
	from, outAt, outEnd := frame(u)
	to, ok, inAt := frame(v)
	if outAt == 0 || ok == 0 || (u[0]^v[0])&kindMask != 0 {
		return False, whyNot(u, v)
	}
	hu, hv, kind := &hubHeads[u[0]], &hubHeads[v[0]], u[0]&kindMask
	outList, inList := outAt+uint64(hu.outSize), inAt+uint64(hv.inSize)
	outWord, inWord := wordAt(u, outAt)&hu.outMask, wordAt(v, inAt)&hv.inMask
	hasOut, hasIn, rising := one(outList < outEnd), one(inList < uint64(len(v))), one(from < to)

	yes := one(from == to)
	if kind == kindRanked {
		// Every hub of a vertex outranks it. So the side with the larger number must
		// have a list, or a mask that reaches past the other's, for there to be more.
		yes |= one(outWord&inWord != 0) | (outWord>>(to&63)&one(to < 64)|inWord>>(from&63)&one(from < 64))&1
		open := hasIn&rising | hasOut&^rising | hasOut&one(inWord&^hu.outMask != 0) | hasIn&one(outWord&^hv.inMask != 0)
		if open&^yes == 0 {
			return Answer(yes), nil
		}
		return rankedMeet(u[outList:outEnd], v[inList:], from, to, outWord, inWord, hu.outSize, hv.inSize)
	}
	if kind == kindChained {
		yes |= one(outWord != 0) & one(inWord != 0) & one(from+outWord+inWord <= to+2)
	} else {
		yes |= one(outWord&inWord != 0)
	}
	if rising&(hasOut|hasIn)&^yes == 0 {
		return Answer(yes), nil
	}
	return placedMeet(u[outList:outEnd], v[inList:], from, to)
}

// unpack reads the varint that w starts with, which lies at i, and adds one. Gaps
// have at most five bytes, so that their sums cannot wrap round; after a longer
// one, next is past any list.
func unpack(w, i uint64) (value, next uint64) {
	last := ^w & 0x8080808080
	w &= (last ^ (last - 1)) & 0x7f7f7f7f7f
	w -= w & 0x7f007f00 >> 1
	return w&0x3fff + w>>2&0xfffc000 + w>>32<<28 + 1, i + uint64(bits.TrailingZeros64(last)>>3+1) | (last-1)>>63<<62
}

// rankedMeet merges two ascending lists, each followed by its vertex's own rank.
// Masks differ in size, so a listed hub is also looked up in the other side's.
func rankedMeet(out, in []byte, from, to, outWord, inWord uint64, outSize, inSize uint8) (Answer, error) {
	x, y := 8*uint64(outSize)-1, 8*uint64(inSize)-1
	var i, j, step uint64
	for both := true; ; both = false {
		advanceOut := x < y
		if both || advanceOut {
			if i < uint64(len(out)) {
				step, i = unpack(wordAt(out, i), i)
				x += step
			} else if x == from && !both {
				return False, nil
			} else {
				x = from
			}
		}
		if both || !advanceOut {
			if j < uint64(len(in)) {
				step, j = unpack(wordAt(in, j), j)
				y += step
			} else if y == to && !both {
				return False, nil
			} else {
				y = to
			}
		}
		if i > uint64(len(out)) || j > uint64(len(in)) {
			return False, ErrMalformed
		}
		if x == y || (inWord>>x|outWord>>y)&1 != 0 {
			return True, nil
		}
	}
}

// placedMeet looks for a common hub between the places from < to. It walks
// the in list down as far as from, then back up beside the out list.
func placedMeet(out, in []byte, from, to uint64) (Answer, error) {
	x, y := from, to
	var i, j, step uint64
	for j < uint64(len(in)) {
		step, next := unpack(wordAt(in, j), j)
		if next > uint64(len(in)) || step > y {
			return False, ErrMalformed
		}
		if y-step < from {
			break
		}
		y, j = y-step, next
	}
	for x != y {
		if x < y {
			if i == uint64(len(out)) {
				return False, nil
			}
			if step, i = unpack(wordAt(out, i), i); i > uint64(len(out)) {
				return False, ErrMalformed
			}
			x += step
			continue
		}
		if j == 0 {
			return False, nil
		}
		for j--; j > 0 && in[j-1] >= 0x80; {
			j--
		}
		step, _ = unpack(wordAt(in, j), j)
		y += step
	}
	return True, nil
}

func measureHubs(b []byte) (Sizes, error) {
	_, out, in := frame(b)
	if out == 0 {
		return Sizes{}, ErrMalformed
	}
	h := &hubHeads[b[0]]
	outList, inList, end := out+uint64(h.outSize), in+uint64(h.inSize), uint64(len(b))
	return Sizes{Header: 8 * int64(out), TopHubs: 8 * int64(h.outSize+h.inSize), OutHubs: 8 * int64(in-outList), InHubs: 8 * int64(end-inList)}, nil
}
