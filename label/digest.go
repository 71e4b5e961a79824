package label

// A Digest is a 16-byte summary of a short hub label or an interval label. Two digests answer most
// reachability questions in a few instructions. Digests are for caches in memory: their layout may
// change, so do not store them.
type Digest struct {
	// The layout depends on the label's kind. Bit 31 is chainFlag.
	//
	//	kind       word     bits 32-63             31  bits 0-30
	//	chained    out, in  a place on the chain   1   the vertex's number
	//	intervals  out      its interval's span    1   the vertex's number
	//	           in       0                      0   hasOthers and inwards
	//	the rest   out, in  a Bloom filter         0   16-30 the filter too; 0-14 the top hubs
	out, in uint64
}

const (
	exactHubs = 1<<15 - 1
	chainFlag = 1 << 31
	// noChain is larger than every place on the chain. It means that the vertex reaches none.
	noChain = 1<<32 - 1

	hasOthers = 1 << 0
	inwards   = 1 << 1
)

// hashHub hashes a hub to a number below limit.
func hashHub(hub, limit uint64) uint64 {
	hash := (hub * 0x9e3779b97f4a7c15) >> 32
	return (hash * limit) >> 32
}

// filterBit hashes a hub to one of the 47 bits from 16 to 63 that are not chainFlag.
func filterBit(hub uint64) uint64 {
	bit := 16 + hashHub(hub, 47)
	return 1 << (bit + one(bit >= 31))
}

// DigestOf returns the digest of a label of the hubs or the intervals scheme. For any other label
// it returns ErrRelation.
func DigestOf(label []byte) (Digest, error) {
	if isFormat2(label) {
		if h, ok := readHead(label); ok && h.kind != Packed {
			return digestIntervals(label, h)
		}
	} else if len(label) > 0 && kindOf(label) == Chained {
		return digestChained(label)
	}
	var sides [2]uint64
	err := eachHub(label, func(side int, hub uint64, isRank bool) {
		if isRank && hub < 15 {
			sides[side] |= 1 << hub
		} else {
			sides[side] |= filterBit(hub)
		}
	})
	return Digest{sides[outSide], sides[inSide]}, err
}

func digestChained(label []byte) (Digest, error) {
	var l hubLabel
	if !l.frame(label) {
		return Digest{}, ErrMalformed
	}
	number, h := l.number, &hubHeads[label[0]]
	outWord, inWord := l.at(l.out)&h.outMask, l.at(l.in)&h.inMask
	if number >= chainFlag || number+outWord >= noChain || inWord > number+1 {
		return Digest{}, ErrMalformed
	}
	// Places count from 1 here, so that 0 can mean that no place reaches the vertex.
	d := Digest{noChain, 0}
	if outWord != 0 {
		d.out = number + outWord
	}
	if inWord != 0 {
		d.in = number + 2 - inWord
	}
	return Digest{d.out<<32 | chainFlag | number, d.in<<32 | chainFlag | number}, nil
}

func digestIntervals(b []byte, h head) (Digest, error) {
	if !wholeVarints(b, h) {
		return Digest{}, ErrMalformed
	}
	span, others, ok := ownSpan(b, h)
	if !ok || h.number+span >= chainFlag {
		return Digest{}, ErrMalformed
	}
	return Digest{span<<32 | chainFlag | h.number, hasOthers*one(len(others) > 0) | inwards*one(h.kind == InIntervals)}, nil
}

// Reaches answers as [Reaches] does for the two labels, which must be from one archive. If sure is
// false, the digests could not decide, and the caller must compare the labels.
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

// A WideDigest is like a [Digest], but has 128 bytes. It suits labels that have so many hubs that
// they would fill a Digest's filter.
type WideDigest struct {
	// Each side has a bit for each of the first exactRanks ranks, and then a Bloom filter
	// of the other hubs.
	sides [2][wideBits / 64]uint64
}

const (
	wideBits   = 512
	exactRanks = 256
)

// WideDigestOf returns the wide digest of a label of the kind Ranked, Placed or Packed. For any
// other label it returns ErrRelation.
func WideDigestOf(label []byte) (d WideDigest, err error) {
	err = eachHub(label, func(side int, hub uint64, isRank bool) {
		bit := hub
		if !isRank || hub >= exactRanks {
			bit = exactRanks + hashHub(hub, wideBits-exactRanks)
		}
		d.sides[side][bit/64] |= 1 << (bit % 64)
	})
	return d, err
}

// Reaches is [Digest.Reaches] for wide digests.
func (u *WideDigest) Reaches(v *WideDigest) (_ Answer, sure bool) {
	out, in := &u.sides[outSide], &v.sides[inSide]
	yes := out[0]&in[0]|out[1]&in[1]|out[2]&in[2]|out[3]&in[3] != 0
	maybe := out[4]&in[4]|out[5]&in[5]|out[6]&in[6]|out[7]&in[7] != 0
	return Answer(one(yes)), one(maybe) <= one(yes)
}
