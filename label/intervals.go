package label

import "encoding/binary"

// An interval label has the numbers of all the vertices on one side of its own: those
// that it reaches (OutIntervals), or those that reach it (InIntervals). The numbers are
// those of a walk down a spanning forest, so a subtree is one interval.
//
//	head     the vertex's number p
//	varint   s: the set has p to p + s. Absent if it is 0 and nothing follows
//	then, for each other interval, in rising order:
//	varint   2 × (its start − the least that that could be) + (1 if it has several numbers)
//	varint   if it has several: how many, less 2
//
// The first of those could start at 0, and any other at 2 past the end of the last.
// So 9b 2c 01 07 is 300 to 307, and 1b 98 2c 01 07 0b 01 is also 5 to 7.

// wholeVarints checks that a label does not end in the middle of one.
func wholeVarints(b []byte, h head) bool { return h.body == uint64(len(b)) || b[len(b)-1] < 0x80 }

// maxVarint bytes keep sums of varints from wrapping round.
const maxVarint = 5

// takeVarint fails if there is none, or it is too long.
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

// ownSpan returns s, and the other intervals.
func ownSpan(b []byte, h head) (span uint64, others []byte, ok bool) {
	if h.body == uint64(len(b)) {
		return 0, nil, true
	}
	return takeVarint(b[h.body:])
}

// takeInterval reads one that starts at least or later.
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
