package label

import "math/bits"

// A parts label is a string of bit fields. The vertices are cut into k parts, and are numbered part
// after part. A vertex's number is its position, and fits in w bits. In this table, each field is
// given by its width in bits and its meaning.
//
//	2   kind
//	1   ordered
//	1   has hubs
//	5   w
//	1   k > 1. If so, three fields follow:
//	      6       k - 1
//	      log k   the part's number
//	      w       the position where the part starts
//	w   size of the part, minus 1
//	w   index of the vertex in its part
//	    if ordered:
//	      5       the width of the next field
//	      width   the level, which grows along the order
//	    if it has hubs:
//	      12      s - 1, where s is the number of hubs
//	      s       the hubs at or above the vertex
//	      s       the hubs at or below it
//	k   parts joined to this one by a bitmap (grey and red pairs)
//	k   parts joined to it unless excepted (black pairs)
//	w   for each bitmap, where the vertex's window onto it ends
//	    if there is a bitmap: the windows, end to end, as one dictionary
//	1   has exceptions. If so:
//	      w       the number of vertices, minus 1; only if k > 1
//	      a dictionary of the positions for which a white or black pair's answer is reversed
//
// The bit or the exception for two vertices is stored in only one of their two labels. A window is
// the share of a bitmap that one vertex stores.
const (
	flagOrdered = 4
	flagHubs    = 8
)

type partsLabel struct {
	bitString
	width, parts, part  uint64
	start, size, index  uint64
	level               uint64
	hubs, hubsAt        uint64
	bitmaps, black      uint64
	endsAt              uint64
	windows, exceptions dictionary
}

// parse finds every block, and checks that the last ends in the last byte.
func (p *partsLabel) parse(b []byte) bool {
	p.b, p.length = b, 8*uint64(len(b))
	p.tail, p.tailAt = lastWord(b)
	var at uint64
	head := p.take(&at, 10)
	p.width, p.parts = head>>4&31, 1
	if head>>9 != 0 {
		p.parts += p.take(&at, 6)
		p.part = p.take(&at, uint64(bits.Len64(p.parts-1)))
		p.start = p.take(&at, p.width)
	}
	p.size, p.index = p.take(&at, p.width)+1, p.take(&at, p.width)
	if head&flagOrdered != 0 {
		p.level = p.take(&at, p.take(&at, 5))
	}
	if head&flagHubs != 0 {
		p.hubs = p.take(&at, 12) + 1
	}
	p.hubsAt = at
	at += 2 * p.hubs
	p.bitmaps, p.black = p.takeWide(&at, p.parts), p.takeWide(&at, p.parts)
	p.endsAt = at
	at += p.width * uint64(bits.OnesCount64(p.bitmaps))
	p.windows.end = at
	if p.bitmaps != 0 {
		p.windows = p.dictionary(at, p.field(at-p.width, p.width))
		at = p.windows.end
	}
	if p.take(&at, 1) != 0 {
		vertices := p.size
		if p.parts > 1 {
			vertices = p.take(&at, p.width) + 1
		}
		p.exceptions = p.dictionary(at, vertices)
		at = p.exceptions.end
	}
	return !p.bad && Kind(head&kindMask) == Parts && p.part < p.parts && p.index < p.size && (at+7)/8 == uint64(len(b))
}

// partsDecode is the decoder of Theorems 1.2 and 4.1.
func partsDecode(r Relation, ub, vb []byte) (Answer, error) {
	var u, v partsLabel
	return decodeParsed(r, &u, &v, ub, vb)
}

func decodeParsed(r Relation, u, v *partsLabel, ub, vb []byte) (Answer, error) {
	if !u.parse(ub) || !v.parse(vb) {
		return False, whyNot(ub, vb)
	}
	ordered := ub[0]&flagOrdered != 0
	switch {
	case ub[0] != vb[0] || u.width != v.width || u.parts != v.parts || u.hubs != v.hubs:
		return False, ErrMismatch
	case r > Adjacency || ordered == (r == Adjacency):
		return False, ErrRelation
	case u.part == v.part && u.index == v.index:
		return [...]Answer{Reach: True, Order: Equal, Adjacency: False}[r], nil
	}
	rising := u.level < v.level
	if !rising {
		u, v = v, u
	}
	related := false
	if !ordered || u.level != v.level && (rising || r == Order) {
		related = hubBetween(u, v) || joined(u, v)
	}
	switch {
	case u.bad || v.bad:
		return False, ErrMalformed
	case r != Order:
		return answerOf(related), nil
	case !related:
		return Incomparable, nil
	case rising:
		return Less, nil
	}
	return Greater, nil
}

// hubBetween reports whether a hub lies above low and below high.
func hubBetween(low, high *partsLabel) bool {
	above, below := low.hubsAt, high.hubsAt+high.hubs
	for left := low.hubs; left > 0; left -= min(left, 64) {
		if low.takeWide(&above, min(left, 64))&high.takeWide(&below, min(left, 64)) != 0 {
			return true
		}
	}
	return false
}

// joined reports whether two different vertices are related. It goes by the colour of the pair of
// parts that they are in.
func joined(u, v *partsLabel) bool {
	if u.part > v.part || u.part == v.part && u.index > v.index {
		u, v = v, u
	}
	if ((u.bitmaps>>v.part^v.bitmaps>>u.part)|(u.black>>v.part^v.black>>u.part))&1 != 0 || u.part == v.part && u.size != v.size {
		u.bad = true
		return false
	}
	if u.bitmaps>>v.part&1 == 0 {
		return (u.black>>v.part&1 != 0) != (u.excepts(v) || v.excepts(u))
	}

	// Inside a part, each vertex stores the bits for the half of the part that follows it, as in
	// Moon's scheme. Between two parts of sizes a and b, the bits form a matrix (Lemma 2.6). Row i
	// stores a window of columns that starts at i·b/a. Column j stores the rows that do not store it,
	// beginning with the first row whose window starts after j.
	a, b, i, j := u.size, v.size, u.index, v.index
	inRow := j - i - 1
	if u.part != v.part {
		inRow = cyclic(j, i*b/a, b)
	}
	if bit, kept := u.windowBit(v.part, inRow); kept {
		return bit
	}
	inColumn := a - (j - i) - 1
	if u.part != v.part {
		inColumn = cyclic(i, ((j+1)*a+b-1)/b, a)
	}
	bit, kept := v.windowBit(u.part, inColumn)
	v.bad = v.bad || !kept
	return bit
}

// cyclic is how far x lies after from, on a circle of the given size.
func cyclic(x, from, size uint64) uint64 {
	if x < from {
		x += size
	}
	return x - from
}

// windowBit reads bit i of the vertex's window onto a part. kept is false if the window is shorter
// than that.
func (p *partsLabel) windowBit(part, i uint64) (bit, kept bool) {
	earlier := uint64(bits.OnesCount64(p.bitmaps & (1<<part - 1)))
	if earlier > 0 {
		i += p.field(p.endsAt+(earlier-1)*p.width, p.width)
	}
	if i >= p.field(p.endsAt+earlier*p.width, p.width) {
		return false, false
	}
	return p.has(&p.windows, i), true
}

func (p *partsLabel) excepts(other *partsLabel) bool {
	return p.exceptions.universe != 0 && p.has(&p.exceptions, other.start+other.index)
}

func measureParts(b []byte) (Sizes, error) {
	var p partsLabel
	if !p.parse(b) {
		return Sizes{}, ErrMalformed
	}
	windowsAt := p.endsAt + p.width*uint64(bits.OnesCount64(p.bitmaps))
	s := Sizes{TopHubs: int64(2 * p.hubs), Row: int64(windowsAt - p.hubsAt - 2*p.hubs), Bitmaps: int64(p.windows.end - windowsAt)}
	if p.exceptions.universe != 0 {
		s.Exceptions = int64(p.exceptions.end - p.windows.end - 1)
	}
	s.Header = 8*int64(len(b)) - s.TopHubs - s.Row - s.Bitmaps - s.Exceptions
	return s, nil
}
