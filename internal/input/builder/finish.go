package builder

import (
	"math/bits"
	"strconv"

	"github.com/reachlabel/reachlabel/internal/input/csr"
	"github.com/reachlabel/reachlabel/internal/input/names"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// Finish numbers the vertices in the order of their names and returns the
// names and the rows. It uses the builder up.
func (b *Builder) Finish() (list names.List, start, to []uint32) {
	var present []uint64
	// A bitmap of the numbers must not dwarf the edges themselves.
	if int64(b.largest) <= 64*b.edges {
		present = b.markNumbers()
	} else {
		b.internNumbers()
	}
	list, place := b.table.Sort()

	before := make([]uint32, len(present)) // numbers in the earlier words
	count, first := 0, 0
	for i, word := range present {
		if count == 0 {
			first = i*64 + bits.TrailingZeros64(word)
		}
		before[i] = uint32(count)
		count += bits.OnesCount64(word)
	}
	consecutive := count == 0 || first+count-1 == int(b.largest)
	if consecutive {
		list.First, list.Run = first, count
	} else {
		list.Small = make([]uint32, 0, count)
		for i, word := range present {
			for ; word != 0; word &= word - 1 {
				list.Small = append(list.Small, uint32(i*64+bits.TrailingZeros64(word)))
			}
		}
	}

	renumber := func(i int) {
		block := b.blocks[i]
		for j := range block {
			for side, end := range block[j] {
				switch {
				case end >= Interned:
					end = uint32(count) + place[end-Interned]
				case consecutive:
					end -= uint32(first)
				default:
					end = before[end/64] + uint32(bits.OnesCount64(present[end/64]&(1<<(end%64)-1)))
				}
				block[j][side] = end
			}
		}
	}
	if !consecutive || first != 0 || len(place) > 0 {
		csr.Each(len(b.blocks), func() func(int) { return renumber })
	}
	start, to = csr.Build[uint32](list.Len(), b.blocks, bulk.Heap{})
	b.blocks = nil
	return list, start, to
}

// markNumbers returns a bitmap of the small numbers that occur.
func (b *Builder) markNumbers() []uint64 {
	// A bitmap for each side lets two goroutines work with no atomic writes.
	var present [2][]uint64
	mark := func(side int) {
		seen := make([]uint64, b.largest/64+1)
		for _, block := range b.blocks {
			for i := range block {
				if end := block[i][side&1]; end < Interned {
					seen[end/64] |= 1 << (end % 64)
				}
			}
		}
		present[side] = seen
	}
	csr.Each(2, func() func(int) { return mark })
	for i, word := range present[1] {
		present[0][i] |= word
	}
	return present[0]
}

// internNumbers sends the small numbers through the table like any other name.
func (b *Builder) internNumbers() {
	var (
		text []byte
		keys []names.Key
		ends []*uint32
		ids  []uint32
	)
	for _, block := range b.blocks {
		text, keys, ends = text[:0], keys[:0], ends[:0]
		for i := range block {
			for side, end := range block[i] {
				if end < Interned {
					begin := len(text)
					text = strconv.AppendUint(text, uint64(end), 10)
					keys = append(keys, names.NewKey(text[begin:]))
					ends = append(ends, &block[i][side])
				}
			}
		}
		ids = b.table.Intern(ids[:0], keys)
		for i, id := range ids {
			*ends[i] = Interned + id
		}
	}
}
