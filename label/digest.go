package label

import "math/bits"

// A Digest is 16 bytes that settle most questions of reach between short hub
// labels, or interval labels, in a few instructions. It is for a cache in memory, and is no format.
type Digest struct {
	// Bits 0 to 14 are the top hubs, and the bits from 16 on a Bloom filter of the
	// rest and the vertex. With chainFlag, the bits from 32 on are instead a place
	// on the chain, and 0 to 30 the vertex's own. With chainFlag in out alone, that has
	// the span of the vertex's own interval and its number, and in has two flags.
	out, in uint64
}

const (
	exactHubs = 1<<15 - 1
	chainFlag = 1 << 31
	// noChain is beyond every place.
	noChain = 1<<32 - 1

	hasOthers = 1 << 0
	inwards   = 1 << 1
)

// filterBit hashes a hub to one of the 47 bits from 16 to 63 that are not chainFlag.
func filterBit(hub uint64) uint64 {
	hash := (hub * 0x9e3779b97f4a7c15) >> 32
	bit := 16 + (hash*47)>>32
	return 1 << (bit + one(bit >= 31))
}

// rankBit is exact for the first ranks.
func rankBit(hub uint64) uint64 {
	if hub < 15 {
		return 1 << hub
	}
	return filterBit(hub)
}

// DigestOf digests a label of the hubs or the intervals scheme. Any other gives ErrRelation.
func DigestOf(label []byte) (d Digest, err error) {
	if isFormat2(label) {
		return digestFormat2(label)
	}
	if isParts(label) {
		return d, ErrRelation
	}
	var l hubLabel
	if !l.frame(label) {
		return d, ErrMalformed
	}
	number := l.number
	h, kind := &hubHeads[label[0]], kindOf(label)
	outWord, inWord := l.at(l.out)&h.outMask, l.at(l.in)&h.inMask
	if kind == Chained {
		if number >= chainFlag || number+outWord >= noChain || inWord > number+1 {
			return d, ErrMalformed
		}
		// Places count from 1 here, so that 0 is before them all.
		d = Digest{noChain, 0}
		if outWord != 0 {
			d.out = number + outWord
		}
		if inWord != 0 {
			d.in = number + 2 - inWord
		}
		return Digest{d.out<<32 | chainFlag | number, d.in<<32 | chainFlag | number}, nil
	}

	side := func(word uint64, size uint8, start, end, sign uint64) (digest uint64) {
		add := func(hub uint64) {
			if kind == Ranked {
				digest |= rankBit(hub)
			} else {
				digest |= filterBit(hub)
			}
		}
		digest = word & exactHubs
		for m := word &^ exactHubs; m != 0; m &= m - 1 {
			digest |= filterBit(uint64(bits.TrailingZeros64(m)))
		}
		add(number)
		hub := number
		if kind == Ranked {
			hub, sign = 8*uint64(size)-1, 1
		}
		for i := start + uint64(size); i < end; {
			var step uint64
			step, i = unpack(l.at(i), i)
			if i > end {
				err = ErrMalformed
			}
			hub += sign * step
			add(hub)
		}
		return digest
	}
	d.out = side(outWord, h.outSize, l.out, l.in, 1)
	d.in = side(inWord, h.inSize, l.in, uint64(len(label)), ^uint64(0))
	return d, err
}

func digestFormat2(b []byte) (Digest, error) {
	h, ok := readHead(b)
	if ok && h.kind == Packed {
		d := Digest{rankBit(h.number), rankBit(h.number)}
		out, in, ok := packedLists(b, h)
		if !ok || !eachPacked(b, out, in, func(hub uint64) { d.out |= rankBit(hub) }) ||
			!eachPacked(b, in, uint64(len(b)), func(hub uint64) { d.in |= rankBit(hub) }) {
			return Digest{}, ErrMalformed
		}
		return d, nil
	}
	if !ok || !wholeVarints(b, h) {
		return Digest{}, ErrMalformed
	}
	span, others, ok := ownSpan(b, h)
	if !ok || h.number+span >= chainFlag {
		return Digest{}, ErrMalformed
	}
	return Digest{span<<32 | chainFlag | h.number, hasOthers*one(len(others) > 0) | inwards*one(h.kind == InIntervals)}, nil
}

// Reaches gives the answer of [Reaches] for two labels of one archive, if it can
// be sure of it. If not, ask the labels.
func (u *Digest) Reaches(v *Digest) (_ Answer, sure bool) {
	yes, maybe := u.out&v.in&exactHubs != 0, u.out&v.in != 0
	switch {
	case u.out&chainFlag == 0:
	case u.in&chainFlag != 0:
		yes, maybe = u.out>>32 <= v.in>>32, uint32(u.out) <= uint32(v.in)
	default:
		if u.in&inwards != 0 {
			u, v = v, u
		}
		yes, maybe = uint32(v.out)-uint32(u.out) <= uint32(u.out>>32), u.in&hasOthers != 0
	}
	return Answer(one(yes)), one(maybe) <= one(yes)
}
