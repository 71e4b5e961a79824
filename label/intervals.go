package label

import "encoding/binary"

// An interval label holds a set of vertices: those that its vertex reaches (OutIntervals), or those
// that reach it (InIntervals). Vertices are numbered by a depth-first walk of a spanning forest, so
// each subtree is one interval of numbers.
//
//	head     the vertex's number p
//	varint   s: the set has p to p + s. Absent if it is 0 and nothing follows
//	then, for each other interval, in rising order:
//	varint   2 × (its start − the smallest start that it may have) + (1 if it has several numbers)
//	varint   if it has several: how many, less 2
//
// The first of the other intervals may start at 0. Each later one starts at least 2 after the end
// of the one before. For example, 9b 2c 01 07 holds 300 to 307, and 1b 98 2c 01 07 0b 01 holds 5 to
// 7 as well.

// wholeVarints checks that a label does not end in the middle of a varint.
func wholeVarints(b []byte, h head) bool { return h.body == uint64(len(b)) || b[len(b)-1] < 0x80 }

// maxVarint is the most bytes that a varint may have. It keeps sums of varints from overflowing.
const maxVarint = 5

// takeVarint reads a varint from the start of b. It fails if b has none, or if it is too long.
func takeVarint(b []byte) (value uint64, rest []byte, ok bool) {
	if len(b) == 0 {
		return 0, nil, false
	}
	if b[0] < 0x80 {
		return uint64(b[0]), b[1:], true
	}
	value, n := binary.Uvarint(b[:min(len(b), maxVarint)])
	if n <= 0 {
		return 0, nil, false
	}
	return value, b[n:], true
}

// ownSpan returns the s of the layout above, and the bytes of the other intervals.
func ownSpan(b []byte, h head) (span uint64, others []byte, ok bool) {
	if h.body == uint64(len(b)) {
		return 0, nil, true
	}
	return takeVarint(b[h.body:])
}

// takeInterval reads the next interval. least is the smallest start that it may have.
func takeInterval(b []byte, least uint64) (first, last uint64, rest []byte, ok bool) {
	gap, rest, ok := takeVarint(b)
	first = least + gap>>1
	if gap&1 == 0 {
		return first, first, rest, ok
	}
	more, rest, ok := takeVarint(rest)
	return first, first + more + 1, rest, ok
}

func intervalsHold(b []byte, h head, x uint64) (Answer, error) {
	span, others, ok := ownSpan(b, h)
	if ok && x-h.number <= span {
		return True, nil
	}
	for least := uint64(0); ok && len(others) > 0 && least <= x; {
		var first, last uint64
		first, last, others, ok = takeInterval(others, least)
		if ok && x-first <= last-first {
			return True, nil
		}
		least = last + 2
	}
	if !ok {
		return False, ErrMalformed
	}
	return False, nil
}
