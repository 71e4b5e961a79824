package label

import "math/bits"

// A packed label lists hubs by rank, as a ranked one does, in blocks of 16.
//
//	head     the vertex's rank
//	varint   bytes in the out list
//	out list
//	in list  to the end of the label
//
// A list is empty, or is bit fields: 4 bits for the size of its first block, less 1, and
// then blocks until less than a byte is left. A block of c hubs x₀, x₁, … holds the numbers
// yᵢ = xᵢ − i − base, where base is 0 or one past the block before.
//
//	5 bits            w, the length in bits of the last y, which is r
//	w − 1 bits        r, without its top bit
//	(r >> l) + c − 1  highs: each other y sets bit (yᵢ >> l) + i
//	(c − 1) × l       the low l bits of each other y
//
// Here l = w − len(c), or 0 if that is less. This is the code of Elias and Fano; with l = 0
// it is a bitmap. The first two fields give the block's last hub and its size, so a query
// skips a block that the other label has nothing beside.
//
// The list 3, 9, 20 has y = 3, 8, 18, and so w = 5 and l = 3. With the low bit of each
// field on the right, it is 0010, 00101, 0010, 0101, 011, 000.

// A cursor is at one block of a packed list.
type cursor struct {
	block
	label words
	// at is the bit where the next block starts, if that is before end less a byte.
	at, end uint64
	// count is the size of the next block.
	count uint64
	// own is the vertex's rank, which follows its list as a block of one, or else noRank.
	own uint64
	bad bool
}

// A block is shared with the assembly.
type block struct {
	// base and last bound the hubs. All but the last are the others.
	base, last, others uint64
	highs              uint64
	// lows is the bit where those start in the label, and width is l.
	lows, width uint64

	// The portable code keeps the hubs here, and has passed next of them.
	unpacked bool
	next     uint64
	hubs     [BlockSize]uint32
}

const noRank = ^uint64(0)

// packedLists returns where the out list starts, and the in list.
func packedLists(b []byte, h head) (out, in uint64, ok bool) {
	size, rest, ok := takeVarint(b[h.body:])
	out = uint64(len(b) - len(rest))
	return out, out + size, ok && size <= uint64(len(rest))
}

// open puts the cursor before the list that lies from one byte to another.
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

// bitsAt returns at least 56 bits, or those that are left.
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
	// Every hub of a vertex outranks it, so only the higher of the two can be the other's.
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

// portableMeet reports whether two blocks share a hub. It merges them, going on from
// where it left either.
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

// eachPacked visits the hubs of the list from one byte to another, and reports whether it is sound.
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
