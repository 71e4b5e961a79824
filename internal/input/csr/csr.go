// Package csr turns edges in any order into compressed sparse rows, and finds their
// strong components.
package csr

import (
	"math"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// bucketBits sets the number of ranges of rows that are built one at a time.
// Each range is then small enough for its scattered writes to stay in cache.
const bucketBits = 10

// An Offset is a place among the edges. It must be wide enough for their repeats too.
type Offset interface{ uint32 | uint64 }

// Build returns the sorted rows of the graph on n vertices whose edges are in
// blocks, less loops and repeats. It reorders each block. A block must have
// fewer than 2^32 edges.
func Build[T Offset](n int, blocks [][][2]uint32, space bulk.Space) (start []T, to []uint32) {
	shift := max(bits.Len(uint(n))-bucketBits, 4)
	buckets := n>>shift + 1

	allCuts := bulk.Make[uint32](space, len(blocks)*(buckets+2))
	defer bulk.Free(space, allCuts)
	cuts := slices.Collect(slices.Chunk(allCuts, buckets+2))
	Each(len(blocks), func() func(int) {
		var scratch [][2]uint32
		return func(i int) {
			scratch = append(scratch[:0], blocks[i]...)
			partition(blocks[i], scratch, shift, cuts[i])
		}
	})
	base := make([]T, buckets+1)
	for _, cut := range cuts {
		for b := range base {
			base[b] += T(cut[b])
		}
	}

	start, to = bulk.Make[T](space, n+1), bulk.Make[uint32](space, int(base[buckets]))
	rowsOf := func(b int) []T { return start[b<<shift : min((b+1)<<shift, n)] }
	kept := make([]T, buckets)
	Each(buckets, func() func(int) {
		sorter := &rowSorter{n: n}
		runs := make([][][2]uint32, len(blocks))
		return func(b int) {
			for i, block := range blocks {
				runs[i] = block[cuts[i][b]:cuts[i][b+1]]
			}
			rows, targets := rowsOf(b), to[base[b]:base[b+1]]
			countRows(rows, runs, uint32(b<<shift))
			placeRows(rows, targets, runs, uint32(b<<shift), 0)
			kept[b] = tidy(sorter, rows, targets)
		}
	})

	// Close the gaps that repeated edges left between the buckets.
	var size T
	for b := range buckets {
		if size != base[b] {
			copy(to[size:], to[base[b]:base[b]+kept[b]])
		}
		rows := rowsOf(b)
		for i := range rows {
			rows[i] += size
		}
		size += kept[b]
	}
	start[n] = size
	return start, to[:size]
}

// BuildRange is Build for the vertices from lo to hi, with no loop among the edges.
func BuildRange[T Offset](n, lo, hi int, edges [][][2]uint32, space bulk.Space) (start []T, to []uint32) {
	start, to = Group[T](lo, hi, edges, space)
	copy(start, start[1:]) // tidy takes the rows' ends.
	size := tidy(&rowSorter{n: n}, start[:hi-lo], to)
	start[hi-lo] = size
	return start, to[:size]
}

// windowEdges is the most edges whose places Group writes at random.
const windowEdges = 12 << 20

// GroupBytes returns the heap that Group or BuildRange needs for some rows, whose edges are expected
// to be about so many.
func GroupBytes(rows int, edges int64) int64 { return 8*int64(rows) + 4*min(2*edges, windowEdges) }

// Group makes the rows of the vertices from lo to hi, with their edges in the order given. If they are
// many, they go to the space. It then fills that in order, with one pass over the edges for each window
// of rows.
func Group[T Offset](lo, hi int, edges [][][2]uint32, space bulk.Space) (start []T, to []uint32) {
	if _, isHeap := space.(bulk.Heap); isHeap {
		return group[T](lo, hi, edges, space, math.MaxInt)
	}
	return group[T](lo, hi, edges, space, windowEdges)
}

func group[T Offset](lo, hi int, edges [][][2]uint32, space bulk.Space, most int) (start []T, to []uint32) {
	start = make([]T, hi-lo+1)
	// next[i] is where the next edge of row i goes. That ends as the start of row i+1.
	next := start[1:]
	total := countRows(next, edges, uint32(lo))
	if uint64(total) <= uint64(most) {
		to = make([]uint32, total)
		placeRows(next, to, edges, uint32(lo), 0)
		return start, to
	}
	to = bulk.Make[uint32](space, int(total))
	window := make([]uint32, most)
	startOf := func(row int) T {
		if row == len(next) {
			return total
		}
		return next[row]
	}
	for first := 0; first < len(next); {
		offset := next[first]
		end := first + 1
		for end < len(next) && startOf(end+1)-offset <= T(most) {
			end++
		}
		if part := to[offset:startOf(end)]; len(part) > most {
			// A single row is filled in order.
			placeRows(next[first:end], part, edges, uint32(lo+first), offset)
		} else {
			placeRows(next[first:end], window, edges, uint32(lo+first), offset)
			copy(part, window)
		}
		first = end
	}
	return start, to
}

// partition copies the edges of src that are not loops to dst, grouped by
// bucket. Bucket b is then dst[cut[b]:cut[b+1]]. cut starts as zeros, and has
// two more entries than there are buckets.
func partition(dst, src [][2]uint32, shift int, cut []uint32) {
	shift &= 31
	for _, e := range src {
		if e[0] != e[1] {
			cut[e[0]>>shift+2]++
		}
	}
	for b := 2; b < len(cut); b++ {
		cut[b] += cut[b-1]
	}
	for _, e := range src {
		if e[0] != e[1] {
			at := &cut[e[0]>>shift+1]
			dst[*at] = e
			*at++
		}
	}
}

// countRows sets rows[i], which must be zero, to the start of the row of vertex first+i. It returns
// the number of edges.
func countRows[T Offset](rows []T, runs [][][2]uint32, first uint32) (total T) {
	for _, run := range runs {
		for _, e := range run {
			rows[e[0]-first]++
		}
	}
	for i, count := range rows {
		rows[i] = total
		total += count
	}
	return total
}

// placeRows puts the targets of some rows in their places, and skips the edges of other rows. That
// turns each of rows from a start into an end. targets starts at the place offset.
func placeRows[T Offset](rows []T, targets []uint32, runs [][][2]uint32, first uint32, offset T) {
	for _, run := range runs {
		for _, e := range run {
			if row := uint(e[0] - first); row < uint(len(rows)) {
				targets[rows[row]-offset] = e[1]
				rows[row]++
			}
		}
	}
}

type rowSorter struct {
	n    int
	seen []uint64 // a bit a vertex; all zero between rows
}

// tidy sorts each row, drops its repeats and packs the rows together. rows
// holds their ends before and their beginnings after. It returns the new size.
func tidy[T Offset](s *rowSorter, rows []T, targets []uint32) (size T) {
	var begin T
	for i, end := range rows {
		row := targets[begin:end]
		rows[i], begin = size, end
		if len(row) > 1 {
			row = s.sort(row)
		}
		for _, v := range row {
			targets[size] = v
			size++
		}
	}
	return size
}

func (s *rowSorter) sort(row []uint32) []uint32 {
	if len(row) < 16 || len(row) < s.n/1024 {
		slices.Sort(row)
		return slices.Compact(row)
	}
	// A bitmap sorts a long row in linear time.
	if s.seen == nil {
		s.seen = make([]uint64, s.n/64+1)
	}
	for _, v := range row {
		s.seen[v/64] |= 1 << (v % 64)
	}
	row = row[:0]
	for i, word := range s.seen {
		for ; word != 0; word &= word - 1 {
			row = append(row, uint32(i*64+bits.TrailingZeros64(word)))
		}
	}
	clear(s.seen)
	return row
}
