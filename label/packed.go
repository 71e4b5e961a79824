package label

import "math/bits"

// A packed label lists hubs by rank, as a ranked label does, but codes them in blocks of 16.
//
//	head     the vertex's rank
//	varint   bytes in the out list
//	out list
//	in list  to the end of the label
//
// A list is either empty or a string of bit fields. The first 4 bits give the size of the first
// block, minus 1. Blocks follow until less than a byte is left. A block of c hubs x₀, x₁, … stores
// the numbers yᵢ = xᵢ − i − base. base is 0 for the first block, and otherwise one more than the
// last hub of the block before. Call the last of these numbers r.
//
//	5 bits            w, the length of r in bits
//	w − 1 bits        r, without its top bit
//	(r >> l) + c − 1  highs: each other y sets bit (yᵢ >> l) + i
//	(c − 1) × l       the low l bits of each other y
//
// Here l = max(0, w − the length of c in bits). This is the Elias–Fano code, which is a plain
// bitmap when l = 0. The first two fields are enough to find the block's last hub and its size. A
// query uses them to skip a block whose range overlaps no block of the other label.
//
// For example, the list 3, 9, 20 has y = 3, 8, 18, so w = 5 and l = 3. Its fields are 0010, 00101,
// 0010, 0101, 011 and 000, each written with its low bit on the right.

// A cursor is at one block of a packed list.
type cursor struct {
	block
	label words
	// at is the bit offset of the next block, and end is that of the list's end. No block is left
	// once they are less than a byte apart.
	at, end uint64
	// count is the size of the next block.
	count uint64
	// own is the vertex's own rank, which is visited after the list as a block of one hub. It is
	// noRank if there is nothing more to visit.
	own uint64
	bad bool
}

// A block describes one block of a list. The assembly reads this struct too.
type block struct {
	// Every hub is between base and last. others counts the hubs before the last.
	base, last, others uint64
	highs              uint64
	// lows is the bit offset of the low bits in the label, and width is the l of the layout above.
	lows, width uint64

	// The portable code decodes the block into hubs. next is the first one not yet compared.
	unpacked bool
	next     uint64
	hubs     [BlockSize]uint32
}

const noRank = ^uint64(0)

// packedLists returns the offsets of the out list and the in list.
func packedLists(b []byte, h head) (out, in uint64, ok bool) {
	size, rest, ok := takeVarint(b[h.body:])
	out = uint64(len(b) - len(rest))
	return out, out + size, ok && size <= uint64(len(rest))
}

// open puts the cursor before the first block of the list in b[from:to].
func (c *cursor) open(b []byte, from, to, own uint64) {
	c.label.b = b
	c.label.tail, c.label.tailAt = lastWord(b)
	c.at, c.end, c.own = 8*from+4, 8*to, own
	c.last = ^uint64(0)
	c.count = c.label.at(from)&15 + 1
	if from == to {
		c.count = 0
	}
}

// bitsAt returns the bits from an offset on: at least 56, unless the label ends first.
func (c *cursor) bitsAt(at uint64) uint64 { return c.label.at(at>>3) >> (at & 7) }

// advance moves to the next block, and reports whether there is one.
func (c *cursor) advance() bool {
	c.unpacked = false
	if c.count == 0 {
		c.base, c.last, c.others = c.own, c.own, 0
		c.highs, c.lows, c.width = 0, 0, 0
		c.own = noRank
		return c.last != noRank
	}
	first := c.bitsAt(c.at)
	w := first & 31
	stored := max(w, 1) - 1
	r := first>>5&(1<<stored-1) | 1<<w>>1
	width := w - min(w, uint64(bits.Len64(c.count)))
	others := c.count - 1
	highsAt, highBits := c.at+5+stored, r>>width+others
	c.base = c.last + 1
	c.last, c.others = c.base+r+others, others
	c.highs = c.bitsAt(highsAt) & (1<<(highBits&63) - 1)
	c.lows, c.width = highsAt+highBits, width
	c.at = c.lows + others*width
	c.count = BlockSize & -one(c.at+8 <= c.end)
	c.bad = c.at > c.end || c.last>>32 != 0 || uint64(bits.OnesCount64(c.highs)) != others
	return !c.bad
}

func packedReach(ub, vb []byte, u, v head) (Answer, error) {
	uOut, uIn, uOK := packedLists(ub, u)
	_, vIn, vOK := packedLists(vb, v)
	if !uOK || !vOK {
		return False, ErrMalformed
	}
	if u.number == v.number {
		return True, nil
	}
	// A vertex's hubs all have smaller ranks than its own. So of u and v, only the one with the
	// smaller rank can be a hub of the other. The other's own rank is replaced by noRank.
	var sides [2]cursor
	out, in := &sides[0], &sides[1]
	out.open(ub, uOut, uIn, u.number|-one(u.number > v.number))
	in.open(vb, vIn, uint64(len(vb)), v.number|-one(v.number > u.number))
	for more := in.advance() && out.advance(); more; {
		if out.base <= in.last && in.base <= out.last && blocksMeet(out, in) {
			return True, nil
		}
		more = sides[one(in.last < out.last)].advance()
	}
	if out.bad || in.bad {
		return False, ErrMalformed
	}
	return False, nil
}

// unpack fills in hubs, once for each block.
func (c *cursor) unpack() {
	if c.unpacked {
		return
	}
	highs, at, mask := c.highs, c.lows, uint64(1)<<(c.width&63)-1
	for i := range c.others {
		high := uint64(bits.TrailingZeros64(highs)) - i
		c.hubs[i%BlockSize] = uint32(c.base + i + (high<<(c.width&63) | c.bitsAt(at)&mask))
		highs &= highs - 1
		at += c.width
	}
	c.hubs[c.others%BlockSize] = uint32(c.last)
	c.unpacked, c.next = true, 0
}

// portableMeet reports whether two blocks share a hub. It merges them, and resumes each block where
// the last call stopped.
func portableMeet(a, b *cursor) bool {
	a.unpack()
	b.unpack()
	i, j := a.next, b.next
	for i <= a.others && j <= b.others {
		x, y := a.hubs[i%BlockSize], b.hubs[j%BlockSize]
		if x == y {
			return true
		}
		i += one(x < y)
		j += one(y < x)
	}
	a.next, b.next = i, j
	return false
}

// eachPacked visits the hubs of the list in b[from:to], and reports whether the list is well
// formed.
func eachPacked(b []byte, from, to uint64, visit func(hub uint64)) bool {
	var c cursor
	for c.open(b, from, to, noRank); c.advance(); {
		c.unpack()
		for _, hub := range c.hubs[:c.others+1] {
			visit(uint64(hub))
		}
	}
	return !c.bad
}

func measurePacked(b []byte, h head) (Sizes, error) {
	out, in, ok := packedLists(b, h)
	if !ok {
		return Sizes{}, ErrMalformed
	}
	return Sizes{Header: 8 * int64(out), OutHubs: 8 * int64(in-out), InHubs: 8 * (int64(len(b)) - int64(in))}, nil
}
