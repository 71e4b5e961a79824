package label

import "math/bits"

// A Digest is 16 bytes that settle most questions of reach between short hub
// labels in a few instructions. It is for a cache in memory, and is no format.
type Digest struct {
	// Bits 0 to 14 are the top hubs, and the bits from 16 on a Bloom filter of the
	// rest and the vertex. With chainFlag, the bits from 32 on are instead a place
	// on the chain, and 0 to 30 the vertex's own.
	out, in uint64
}

const (
	exactHubs = 1<<15 - 1
	chainFlag = 1 << 31
	// noChain is beyond every place.
	noChain = 1<<32 - 1
)

// filterBit never gives chainFlag.
func filterBit(hub uint64) uint64 {
	bit := 16 + (hub*0x9e3779b97f4a7c15>>32*47)>>32
	return 1 << (bit + one(bit >= 31))
}

// DigestOf digests a label of the hubs scheme. Any other gives ErrRelation.
func DigestOf(label []byte) (d Digest, err error) {
	if isParts(label) {
		return d, ErrRelation
	}
	number, out, in := frame(label)
	if out == 0 {
		return d, ErrMalformed
	}
	h, kind := &hubHeads[label[0]], label[0]&kindMask
	outWord, inWord := wordAt(label, out)&h.outMask, wordAt(label, in)&h.inMask
	if kind == kindChained {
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

	side := func(word uint64, size uint8, list []byte, sign uint64) (digest uint64) {
		add := func(hub uint64) {
			if kind == kindRanked && hub < 15 {
				digest |= 1 << hub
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
		if kind == kindRanked {
			hub, sign = 8*uint64(size)-1, 1
		}
		for i := uint64(0); i < uint64(len(list)); add(hub) {
			var step uint64
			if step, i = unpack(wordAt(list, i), i); i > uint64(len(list)) {
				err = ErrMalformed
			}
			hub += sign * step
		}
		return digest
	}
	d.out = side(outWord, h.outSize, label[out+uint64(h.outSize):in], 1)
	d.in = side(inWord, h.inSize, label[in+uint64(h.inSize):], ^uint64(0))
	return d, err
}

// Reaches gives the answer of [Reaches] for two labels of one archive, if it can
// be sure of it. If not, ask the labels.
func (u *Digest) Reaches(v *Digest) (_ Answer, sure bool) {
	yes, maybe := u.out&v.in&exactHubs != 0, u.out&v.in != 0
	if u.out&chainFlag != 0 {
		yes, maybe = u.out>>32 <= v.in>>32, uint32(u.out) <= uint32(v.in)
	}
	return Answer(one(yes)), one(maybe) <= one(yes)
}
