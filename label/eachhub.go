package label

import "math/bits"

// The two lists of a hub label.
const (
	outSide = iota
	inSide
)

// A hubVisitor is called for each hub of a label. If isRank is true, hub is the hub's rank.
// Otherwise it is the hub's position in topological order.
type hubVisitor func(side int, hub uint64, isRank bool)

// eachHub visits the hubs of a ranked, placed or packed label. The label's own vertex is a
// hub of both sides.
func eachHub(label []byte, visit hubVisitor) error {
	if isFormat2(label) {
		return eachPackedHub(label, visit)
	}
	if isParts(label) {
		return ErrRelation
	}
	var l hubLabel
	if !l.frame(label) {
		return ErrMalformed
	}
	if kindOf(label) == Chained {
		return ErrRelation
	}
	h, isRank := &hubHeads[label[0]], kindOf(label) == Ranked
	for side, s := range [2]struct{ start, end, mask, size uint64 }{
		outSide: {l.out, l.in, h.outMask, uint64(h.outSize)},
		inSide:  {l.in, uint64(len(label)), h.inMask, uint64(h.inSize)},
	} {
		visit(side, l.number, isRank)
		for word := l.at(s.start) & s.mask; word != 0; word &= word - 1 {
			visit(side, uint64(bits.TrailingZeros64(word)), true)
		}
		hub := l.number
		if isRank {
			hub = 8*s.size - 1
		}
		for i := s.start + s.size; i < s.end; {
			var gap uint64
			if gap, i = unpack(l.at(i), i); i > s.end {
				return ErrMalformed
			}
			if isRank || side == outSide {
				hub += gap
			} else {
				hub -= gap
			}
			visit(side, hub, isRank)
		}
	}
	return nil
}

func eachPackedHub(label []byte, visit hubVisitor) error {
	h, ok := readHead(label)
	if !ok {
		return ErrMalformed
	}
	if h.kind != Packed {
		return ErrRelation
	}
	out, in, ok := packedLists(label, h)
	if !ok {
		return ErrMalformed
	}
	for side, list := range [2][2]uint64{outSide: {out, in}, inSide: {in, uint64(len(label))}} {
		visit(side, h.number, true)
		if !eachPacked(label, list[0], list[1], func(hub uint64) { visit(side, hub, true) }) {
			return ErrMalformed
		}
	}
	return nil
}
