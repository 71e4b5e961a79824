package label

import (
	"encoding/binary"
	"math/bits"
)

// A hub label has two lists: out, the hubs that its vertex reaches, and in, the hubs that reach its
// vertex. u reaches v if out(u) ∪ {u} and in(v) ∪ {v} have a vertex in common.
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

// A hubHead holds the sizes and masks that a label's first byte implies. hubHeads has one for each
// value of that byte.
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

// The answer to a query is hard to predict, and one mispredicted branch costs as much as the rest
// of the decoding. The code below therefore computes with the numbers 0 and 1 in place of booleans.
// It branches only on conditions that nearly always go the same way.

// A hubLabel is a hub label whose lengths have been checked.
type hubLabel struct {
	words
	// number is the vertex's number. out and in are the offsets of the out word and the in word.
	number, out, in uint64
}

// frame locates the vertex's number and the two words. It reports false if they do not fit in the
// label, or if a list ends in the middle of a varint.
//
// For example, the label 00 6a 09 ac 02 has a head of 3 bytes. Its field is 0x096a = 301·8 + 2, so
// it belongs to vertex 301 and has an out list of 2 bytes. Then out is 3 and in is 5.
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
		// A vertex's hubs all have smaller ranks than its own. So the lists can add a common hub in
		// only two cases: the vertex with the larger rank has a list, or one side has a list and the
		// other side's mask has bits beyond the end of the first side's mask.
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

// unpack decodes the varint in the low bytes of w, which was loaded from offset i. It returns the
// value plus one, and the offset after the varint. A gap may have at most five bytes, so that sums
// of gaps cannot overflow. After a longer varint, next is beyond the end of any list.
//
// For example, take the bytes ac 02 55. Their top bits show that 02 ends the varint, so 55 is
// dropped. The 7-bit digits 2c and 02 join to 0x12c = 300, and the result is 301.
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

// rankedMeet looks for a common hub by merging two ascending lists. Each list is treated as ending
// with its vertex's own rank. The two masks can differ in size, so each listed hub is also looked
// up in the other side's mask.
func rankedMeet(u, v *hubLabel, outWord, inWord, outSize, inSize uint64) (Answer, error) {
	x, y := 8*outSize-1, 8*inSize-1
	i, j := u.out+outSize, v.in+inSize
	outEnd, inEnd := u.in, uint64(len(v.b))
	// Load the first hub of each side. After that, only the side with the smaller hub advances.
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

// placedMeet looks for a common hub that lies between u and v in topological order. u must come
// before v. It walks down v's in list as far as u, and then walks back up while it merges with u's
// out list.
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
