package columnar

import "encoding/binary"

// A cursor reads a page. Once it has run past the end, it has failed and gives nothing more.
type cursor struct {
	data   []byte
	failed bool
}

func (c *cursor) fail() { c.data, c.failed = nil, true }

func (c *cursor) take(n uint64) []byte {
	if n > uint64(len(c.data)) {
		c.fail()
		return nil
	}
	taken := c.data[:n]
	c.data = c.data[n:]
	return taken
}

// prefixed takes bytes that have their length in the four bytes before them.
func (c *cursor) prefixed() []byte {
	length := c.take(4)
	if c.failed {
		return nil
	}
	return c.take(uint64(binary.LittleEndian.Uint32(length)))
}

func (c *cursor) uvarint() uint64 {
	x, n := binary.Uvarint(c.data)
	if n <= 0 {
		c.fail()
		return 0
	}
	c.data = c.data[n:]
	return x
}

func (c *cursor) zigzag() int64 {
	x := c.uvarint()
	return int64(x>>1) ^ -int64(x&1)
}

// bitsAt returns the number of up to 64 bits that starts at a bit of data, lowest bit first.
func bitsAt(data []byte, at, width uint64) uint64 {
	data = data[at/8:]
	if len(data) < 9 {
		var padded [9]byte
		copy(padded[:], data)
		data = padded[:]
	}
	word := binary.LittleEndian.Uint64(data)>>(at%8) | uint64(data[8])<<(64-at%8)
	return word & (1<<width - 1)
}

// runs decodes the RLE encoding, in which a run repeats one number or packs several.
type runs struct {
	in    cursor
	width uint64 // of a number, in bits
	run   []byte
	left  uint64 // numbers in the run
	at    uint64 // the bit at which the next number starts
	step  uint64 // the width, or 0 in a run that repeats
}

// noRuns has no numbers.
var noRuns = runs{width: 1}

func newRuns(data []byte, width int) runs {
	if width > 32 {
		return noRuns
	}
	return runs{in: cursor{data: data}, width: uint64(width)}
}

func (r *runs) next() (x uint64, ok bool) {
	if r.width == 0 {
		return 0, true
	}
	for r.left == 0 {
		if !r.startRun() {
			return 0, false
		}
	}
	x = bitsAt(r.run, r.at, r.width)
	r.at += r.step
	r.left--
	return x, true
}

func (r *runs) startRun() bool {
	head := r.in.uvarint()
	count := uint64(uint32(head >> 1))
	if head&1 == 0 {
		r.run = r.in.take((r.width + 7) / 8)
		r.left, r.at, r.step = count, 0, 0
	} else {
		// It counts groups of eight numbers. Some writers cut the last group short.
		r.run = r.in.take(min(count*r.width, uint64(len(r.in.data))))
		r.left, r.at, r.step = 8*uint64(len(r.run))/r.width, 0, r.width
	}
	if r.in.failed {
		r.left = 0
	}
	return !r.in.failed
}

// maxBlock is the most numbers that a block of deltas may have. Writers use up to 2,048.
const maxBlock = 1 << 16

// readDeltas decodes DELTA_BINARY_PACKED numbers. It returns none if they are damaged, or more than most.
func readDeltas(in *cursor, most uint64) []int64 {
	blockSize := in.uvarint()
	miniblocks := in.uvarint()
	count := in.uvarint()
	last := in.zigzag()
	if in.failed || count > most || blockSize > maxBlock || miniblocks == 0 || miniblocks > blockSize {
		return nil
	}
	numbers := []int64{last}
	for uint64(len(numbers)) < count {
		least := in.zigzag()
		for _, width := range in.take(miniblocks) {
			n := min(blockSize/miniblocks, count-uint64(len(numbers)))
			if n == 0 {
				break
			}
			// Some writers do not pad the last miniblock.
			packed := in.take(min(blockSize/miniblocks*uint64(width)/8, uint64(len(in.data))))
			if width > 64 || n*uint64(width) > 8*uint64(len(packed)) {
				return nil
			}
			for i := range n {
				last += least + int64(bitsAt(packed, i*uint64(width), uint64(width)))
				numbers = append(numbers, last)
			}
		}
		if in.failed {
			return nil
		}
	}
	return numbers[:count]
}
