package label

import "math/bits"

// A label of format 2 starts with a head. The head is chosen so that a reader of format 1 takes the
// label for a malformed parts label, and so never gives a wrong answer.
//
//	short   dddd 1011               intervals, in up to 5 bytes
//	long    0001 1011   dddd 1000   any other
//
// The top two bits of d hold the kind minus 4. The low two bits hold the size in bytes of the
// vertex's number, minus 1. That number comes next.
//
// A reader of format 1 refuses a short head because it announces fields of 8 bits or more, which
// cannot fit in 5 bytes. It refuses a long head because it announces the vertex with index 1 in a
// part that has only one vertex.
const (
	escape       = 0x0b
	longEscape   = 0x1b
	longMark     = 0x08
	longestShort = 5
)

func isFormat2(label []byte) bool { return len(label) > 0 && label[0]&15 == escape }

// A head is the start of a label of format 2.
type head struct {
	kind Kind
	// number is the vertex's number, and body is the offset of the first byte after the head.
	number, body uint64
}

func readHead(b []byte) (h head, ok bool) {
	if len(b) < 2 {
		return h, false
	}
	first := shortWord(b[:min(len(b), 7)])
	long := one(b[0] == longEscape)
	first >>= 8 * long
	d := first >> 4 & 15
	size := d&3 + 1
	h = head{kind: Packed + Kind(d>>2), number: first >> 8 & (1<<(8*size) - 1), body: 1 + long + size}
	if long != 0 {
		ok = first&15 == longMark && (h.kind == Packed || h.kind >= OutIntervals)
	} else {
		ok = first&15 == escape && h.kind >= OutIntervals && len(b) <= longestShort
	}
	return h, ok && h.body <= uint64(len(b))
}

// AppendHead appends the head of a label of format 2. The arguments are the label's kind, the
// vertex's number, and the size in bytes of the body that will follow.
func AppendHead(dst []byte, k Kind, number uint32, body int) []byte {
	size := (bits.Len32(number|1) + 7) / 8
	d := byte(k-Packed)<<2 | byte(size-1)
	if k == Packed || 1+size+body > longestShort {
		dst = append(dst, longEscape, d<<4|longMark)
	} else {
		dst = append(dst, d<<4|escape)
	}
	for range size {
		dst, number = append(dst, byte(number)), number>>8
	}
	return dst
}

func format2Reach(ub, vb []byte) (Answer, error) {
	u, uOK := readHead(ub)
	v, vOK := readHead(vb)
	switch {
	case !uOK || !vOK || u.kind != v.kind:
		return False, whyNot(ub, vb)
	case u.kind == Packed:
		return packedReach(ub, vb, u, v)
	case !wholeVarints(ub, u) || !wholeVarints(vb, v):
		return False, ErrMalformed
	case u.kind == OutIntervals:
		return intervalsHold(ub, u, v.number)
	}
	return intervalsHold(vb, v, u.number)
}

func measureFormat2(b []byte) (Sizes, error) {
	h, ok := readHead(b)
	header, body := 8*int64(h.body), 8*(int64(len(b))-int64(h.body))
	switch {
	case ok && h.kind == Packed:
		return measurePacked(b, h)
	case !ok || !wholeVarints(b, h):
		return Sizes{}, ErrMalformed
	case h.kind == OutIntervals:
		return Sizes{Header: header, OutHubs: body}, nil
	}
	return Sizes{Header: header, InHubs: body}, nil
}
