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
		sizes := Kind(b & kindMask).WordSizes()
		h.outSize, h.inSize = uint8(sizes[b>>4&3]), uint8(sizes[b>>6])
		h.fieldMask, h.outMask, h.inMask = mask(h.size-1), mask(h.outSize), mask(h.inSize)
	}
	return heads
}()

// Which way a question goes is a coin toss, and a mispredicted branch costs as
// much as the rest of the decoding. So the code below works with ones and zeros
// where it can, and branches only on what is nearly always the same.

// A hubLabel is a label whose framing is checked.
type hubLabel struct {
	words
	// out and in are where those words start.
	number, out, in uint64
}

// frame finds the vertex's number and its words, and checks that each list ends
// with a whole varint. For 00 6a 09 ac 02, the head is 3 bytes and the field is
// 0x096a = 301·8 + 2: vertex 301 has an out list of 2 bytes at 3, and in is 5.
func (l *hubLabel) frame(b []byte) bool {
	size := uint64(len(b))
	var first uint64
	if size >= 8 {
		first = binary.LittleEndian.Uint64(b)
		l.tail, l.tailAt = binary.LittleEndian.Uint64(b[size-8:]), size-8
	} else {
		first = shortWord(b)
		l.tail, l.tailAt = first, 0
	}
	l.b = b
	h := &hubHeads[uint8(first)]
	field := (first >> 8) & h.fieldMask
	stated := field & LongList
	isLong := (stated + 1) >> 3
	// The byte after the head is the rest of the length, if the list is long.
	more := (first >> (8 * h.size & 63)) & 0xff & -isLong
	out := uint64(h.size) + isLong
	if more >= 0x80 && out < size {
		var n int
		more, n = binary.Uvarint(b[h.size:])
		if n <= 0 || more > size {
			return false
		}
		out = uint64(h.size) + uint64(n)
	}
	length := stated + more
	in := out + uint64(h.outSize) + length
	inList := in + uint64(h.inSize)
	if inList > size {
		return false
	}
	l.number, l.out, l.in = field>>3, out, in
	outEnding := uint64(b[in-1]) & -one(length > 0)
	inEnding := uint64(b[size-1]) & -one(inList < size)
	return (outEnding|inEnding)&0x80 == 0
}

func hubsReach(ub, vb []byte) (Answer, error) {
	var u, v hubLabel
	if !u.frame(ub) || !v.frame(vb) || kindOf(ub) != kindOf(vb) {
		return False, whyNot(ub, vb)
	}
	from, to := u.number, v.number
	hu, hv := &hubHeads[ub[0]], &hubHeads[vb[0]]
	outList, inList := u.out+uint64(hu.outSize), v.in+uint64(hv.inSize)
	outWord, inWord := u.at(u.out)&hu.outMask, v.at(v.in)&hv.inMask
	hasOut, hasIn := one(outList < u.in), one(inList < uint64(len(vb)))
	rising := one(from < to)

	yes := one(from == to)
	switch kindOf(ub) {
	case Ranked:
		// Either end may itself be a hub in the other's mask.
		toInMask := (outWord >> (to & 63)) & one(to < 64)
		fromInMask := (inWord >> (from & 63)) & one(from < 64)
		yes |= one(outWord&inWord != 0) | toInMask | fromInMask
		// Every hub of a vertex outranks it. So the side with the larger number must
		// have a list, or a mask that reaches past the other's, for there to be more.
		open := hasIn&rising | hasOut&^rising
		open |= hasOut&one(inWord&^hu.outMask != 0) | hasIn&one(outWord&^hv.inMask != 0)
		if open&^yes == 0 {
			return Answer(yes), nil
		}
		return rankedMeet(&u, &v, outWord, inWord, uint64(hu.outSize), uint64(hv.inSize))
	case Chained:
		yes |= one(outWord != 0) & one(inWord != 0) & one(from+outWord+inWord <= to+2)
	default:
		yes |= one(outWord&inWord != 0)
	}
	if (rising&(hasOut|hasIn))&^yes == 0 {
		return Answer(yes), nil
	}
	return placedMeet(&u, &v, outList, inList)
}

// unpack reads the varint that w starts with, which lies at i, and adds one. Gaps
// have at most five bytes, so that their sums cannot wrap round; after a longer
// one, next is past any list.
//
// For the bytes ac 02 55: the top bits show that the second is the last, so 55 is
// dropped, leaving the digits 2c 02. Closing the gap gives 0x12c = 300, and 301.
func unpack(w, i uint64) (value, next uint64) {
	// The lowest bit of ends is the top bit of the varint's last byte.
	ends := ^w & 0x80_80_80_80_80
	digits := w & (ends ^ (ends - 1)) & 0x7f_7f_7f_7f_7f
	// Bytes 1 and 3 move down a bit, which makes digits of 14 bits at 0, 16 and 32.
	digits -= (digits & 0x7f_00_7f_00) >> 1
	value = (digits & 0x3fff) | ((digits >> 2) & 0xfffc000) | (digits >> 32 << 28)
	tooLong := (ends - 1) >> 63
	return value + 1, i + uint64(bits.TrailingZeros64(ends)>>3+1) | tooLong<<62
}

// rankedMeet merges two ascending lists, each followed by its vertex's own rank.
// Masks differ in size, so a listed hub is also looked up in the other side's.
func rankedMeet(u, v *hubLabel, outWord, inWord, outSize, inSize uint64) (Answer, error) {
	x, y := 8*outSize-1, 8*inSize-1
	i, j := u.out+outSize, v.in+inSize
	outEnd, inEnd := u.in, uint64(len(v.b))
	// Each side takes a first step, and then only the one that is behind.
	var step uint64
	if i < outEnd {
		step, i = unpack(u.at(i), i)
		x += step
	} else {
		x = u.number
	}
	if j < inEnd {
		step, j = unpack(v.at(j), j)
		y += step
	} else {
		y = v.number
	}
	for i <= outEnd && j <= inEnd {
		if x == y || (inWord>>x|outWord>>y)&1 != 0 {
			return True, nil
		}
		if x < y {
			if i < outEnd {
				step, i = unpack(u.at(i), i)
				x += step
			} else if x == u.number {
				return False, nil
			} else {
				x = u.number
			}
		} else if j < inEnd {
			step, j = unpack(v.at(j), j)
			y += step
		} else if y == v.number {
			return False, nil
		} else {
			y = v.number
		}
	}
	return False, ErrMalformed
}

// placedMeet looks for a common hub between the places of u and v, which rise. It
// walks the in list down as far as u, then back up beside the out list.
func placedMeet(u, v *hubLabel, outList, inList uint64) (Answer, error) {
	x, y := u.number, v.number
	i, j := outList, inList
	outEnd, inEnd := u.in, uint64(len(v.b))
	for j < inEnd {
		step, next := unpack(v.at(j), j)
		if next > inEnd || step > y {
			return False, ErrMalformed
		}
		if y-step < x {
			break
		}
		y, j = y-step, next
	}
	var step uint64
	for x != y {
		if x < y {
			if i == outEnd {
				return False, nil
			}
			step, i = unpack(u.at(i), i)
			if i > outEnd {
				return False, ErrMalformed
			}
			x += step
			continue
		}
		if j == inList {
			return False, nil
		}
		j--
		for j > inList && v.b[j-1] >= 0x80 {
			j--
		}
		step, _ = unpack(v.at(j), j)
		y += step
	}
	return True, nil
}

func measureHubs(b []byte) (Sizes, error) {
	var l hubLabel
	if !l.frame(b) {
		return Sizes{}, ErrMalformed
	}
	h := &hubHeads[b[0]]
	outList, inList := l.out+uint64(h.outSize), l.in+uint64(h.inSize)
	return Sizes{
		Header:  8 * int64(l.out),
		TopHubs: 8 * int64(h.outSize+h.inSize),
		OutHubs: 8 * int64(l.in-outList),
		InHubs:  8 * (int64(len(b)) - int64(inList)),
	}, nil
}
