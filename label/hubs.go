package label

import "encoding/binary"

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

// frame finds the vertex's number and where its out and in words start. It
// also checks that each list ends with a whole varint, which lets the merges
// read gaps without looking for the end. A malformed label gives out = 0.
func frame(b []byte) (number uint64, out, in int) {
	w := word(b)
	h := &hubHeads[uint8(w)]
	field := w >> 8 & h.fieldMask
	out, length := int(h.size), int(field&longList)
	if length == longList && out < len(b) {
		more, n := binary.Uvarint(b[out:])
		if n <= 0 || more > uint64(len(b)) {
			return 0, 0, 0
		}
		out, length = out+n, length+int(more)
	}
	in = out + int(h.outSize) + length
	rest := len(b) - in - int(h.inSize)
	if rest < 0 || (int(b[in-1])&(-length>>31)|int(b[len(b)-1])&(-rest>>31))&0x80 != 0 {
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
	kind := u[0] & kindMask
	hu, hv := &hubHeads[u[0]], &hubHeads[v[0]]
	outWord, inWord := word(u[outAt:])&hu.outMask, word(v[inAt:])&hv.inMask
	out, in := u[outAt+int(hu.outSize):outEnd], v[inAt+int(hv.inSize):]
	switch kind {
	case kindRanked:
		if outWord&inWord != 0 || from == to {
			return True, nil
		}
		return rankedMeet(
			&rankedList{out, 8*uint64(hu.outSize) - 1, from, outWord},
			&rankedList{in, 8*uint64(hv.inSize) - 1, to, inWord})
	case kindPlaced:
		if outWord&inWord != 0 {
			return True, nil
		}
	case kindChained:
		if outWord != 0 && inWord != 0 && from+outWord+inWord <= to+2 {
			return True, nil
		}
	}
	if from >= to {
		return answerOf(from == to), nil
	}
	return placedMeet(out, in, from, to)
}

// maxGapBytes bounds a gap, so that sums of gaps cannot wrap round.
const maxGapBytes = 5

// gap reads the varint at b[i:], which frame has shown to end within b, and
// returns it plus one, or zero if it is too long.
func gap(b []byte, i int) (value uint64, next int) {
	for shift := 0; shift < 7*maxGapBytes; shift += 7 {
		c := b[i]
		i++
		value |= uint64(c&0x7f) << shift
		if c < 0x80 {
			return value + 1, i
		}
	}
	return 0, i
}

// A rankedList is one side of a question. The vertex's own rank comes after
// all its hubs, since they outrank it.
type rankedList struct {
	gaps       []byte
	last, self uint64
	mask       uint64
}

// rankedMeet merges two ascending lists. Masks differ in size, so a listed hub
// is also looked up in the other side's mask.
func rankedMeet(a, b *rankedList) (Answer, error) {
	x, y := a.last, b.last
	i, j := 0, 0
	stepA, stepB := true, true
	for {
		var step uint64
		if stepA {
			switch {
			case i < len(a.gaps):
				if step, i = gap(a.gaps, i); step == 0 {
					return False, ErrMalformed
				}
				x += step
			case i == len(a.gaps):
				x, i = a.self, i+1
			default:
				return False, nil
			}
		}
		if stepB {
			switch {
			case j < len(b.gaps):
				if step, j = gap(b.gaps, j); step == 0 {
					return False, ErrMalformed
				}
				y += step
			case j == len(b.gaps):
				y, j = b.self, j+1
			default:
				return False, nil
			}
		}
		if x == y || (b.mask>>x|a.mask>>y)&1 != 0 {
			return True, nil
		}
		stepA = x < y
		stepB = !stepA
	}
}

// placedMeet looks for a common hub between the places from < to. It walks
// the in list down as far as from, then back up beside the out list.
func placedMeet(out, in []byte, from, to uint64) (Answer, error) {
	x, y := from, to
	i, j := 0, 0
	for j < len(in) {
		step, next := gap(in, j)
		if step == 0 || step > y {
			return False, ErrMalformed
		}
		if y-step < from {
			break
		}
		y, j = y-step, next
	}
	for x != y {
		var step uint64
		if x < y {
			if i == len(out) {
				return False, nil
			}
			if step, i = gap(out, i); step == 0 {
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
		step, _ = gap(in, j)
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
	return Sizes{
		Header:  8 * int64(out),
		TopHubs: 8 * int64(h.outSize+h.inSize),
		OutHubs: 8 * int64(in-out-int(h.outSize)),
		InHubs:  8 * int64(len(b)-in-int(h.inSize)),
	}, nil
}
