package pages

import "bytes"

// The root and the directories are indexes: an entry for each child, then a
// list of names with a separator for each child.
//
//	           in the root             in a directory
//	varint     size of the directory   size of the page head
//	varint     size of all its pages   size of the page's labels
//	4 bytes    checksum of the bytes that the first size counts
//
// A position is a sum of sizes, so children can neither overlap nor leave gaps.
type entry struct {
	size, below int64
	sum         uint32
	// separator is at most the child's first name, and above all before it.
	separator []byte
}

const minEntrySize = 7

// leastName is the first separator: no name comes before it.
var leastName = []byte("0")

func appendIndex(dst []byte, entries []entry) []byte {
	for _, e := range entries {
		dst = appendFixed(appendSize(appendSize(dst, e.size), e.below), uint64(e.sum), 4)
	}
	var names nameCoder
	for _, e := range entries {
		dst = names.append(dst, e.separator)
	}
	return dst
}

// index is a checked root or directory.
type index struct {
	// sizes[i] and below[i] add up those fields of the entries before i.
	sizes, below []int64
	sums         []uint32
	separators   keys
	high         []byte
}

func parseIndex(data []byte, count int, b bounds) (*index, bool) {
	if count > len(data)/minEntrySize {
		return nil, false
	}
	x := &index{sizes: make([]int64, count+1), below: make([]int64, count+1), sums: make([]uint32, count), high: b.high}
	c := cursor{rest: data}
	for i := range count {
		x.sizes[i+1] = x.sizes[i] + c.size()
		x.below[i+1] = x.below[i] + c.size()
		x.sums[i] = uint32(c.fixed(4))
		if c.failed || x.sizes[i+1]+x.below[i+1] >= maxSize {
			return nil, false
		}
	}
	separators := make([][]byte, count)
	ok := scanNames(c.rest, count, b, func(i, _ int, name []byte) { separators[i] = append([]byte{}, name...) })
	if !ok || count > 0 && !bytes.Equal(separators[0], b.low) {
		return nil, false
	}
	x.separators = newKeys(separators)
	return x, true
}

func (x *index) totals() (sizes, below int64) { return x.sizes[len(x.sums)], x.below[len(x.sums)] }

// bounds returns those of the names under child i.
func (x *index) bounds(i int) bounds {
	if i+1 == len(x.sums) {
		return bounds{x.separators.names[i], x.high}
	}
	return bounds{x.separators.names[i], x.separators.names[i+1]}
}
