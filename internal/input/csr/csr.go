// Package csr turns edges in any order into compressed sparse rows.
package csr

import (
	"math/bits"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// bucketBits sets the number of ranges of rows that are built one at a time.
// Each range is then small enough for its scattered writes to stay in cache.
const bucketBits = 10

// Each calls a function on 0 to n-1, spread over the processors. Every
// goroutine gets its function from newWorker, so that it can own scratch space.
func Each(n int, newWorker func() func(i int)) {
	var next atomic.Int64
	var group sync.WaitGroup
	for range min(n, runtime.GOMAXPROCS(0)) {
		group.Go(func() {
			work := newWorker()
			for i := int(next.Add(1)) - 1; i < n; i = int(next.Add(1)) - 1 {
				work(i)
			}
		})
	}
	group.Wait()
}

// Build returns the sorted rows of the graph on n vertices whose edges are in
// blocks, less loops and repeats. It reorders each block. There must be fewer
// than 2^32 edges.
func Build(n int, blocks [][][2]uint32) (start, to []uint32) {
	shift := max(bits.Len(uint(n))-bucketBits, 4)
	buckets := n>>shift + 1

	cuts := make([][]uint32, len(blocks))
	Each(len(blocks), func() func(int) {
		var scratch [][2]uint32
		return func(i int) {
			scratch = append(scratch[:0], blocks[i]...)
			cuts[i] = partition(blocks[i], scratch, shift, buckets)
		}
	})
	base := make([]uint32, buckets+1)
	for _, cut := range cuts {
		for b := range base {
			base[b] += cut[b]
		}
	}

	start, to = make([]uint32, n+1), make([]uint32, base[buckets])
	rowsOf := func(b int) []uint32 { return start[b<<shift : min((b+1)<<shift, n)] }
	kept := make([]uint32, buckets)
	Each(buckets, func() func(int) {
		sorter := rowSorter{n: n}
		runs := make([][][2]uint32, len(blocks))
		return func(b int) {
			for i, block := range blocks {
				runs[i] = block[cuts[i][b]:cuts[i][b+1]]
			}
			rows, targets := rowsOf(b), to[base[b]:base[b+1]]
			scatter(rows, targets, runs, uint32(b<<shift))
			kept[b] = sorter.tidy(rows, targets)
		}
	})

	// Close the gaps that repeated edges left between the buckets.
	var size uint32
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

// BuildRange is Build for the vertices from first on, of a graph on n, with no loop
// among the edges. It fills start, which is zeros, and returns the part of to used.
func BuildRange(n int, first uint32, edges [][][2]uint32, start, to []uint32) []uint32 {
	rows := start[:len(start)-1]
	scatter(rows, to, edges, first)
	size := (&rowSorter{n: n}).tidy(rows, to)
	start[len(rows)] = size
	return to[:size]
}

// partition copies the edges of src that are not loops to dst, grouped by
// bucket. Bucket b is dst[cut[b]:cut[b+1]].
func partition(dst, src [][2]uint32, shift, buckets int) (cut []uint32) {
	shift &= 31
	cut = make([]uint32, buckets+2)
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
	return cut
}

// scatter groups the targets of runs by source. It leaves the end of the row
// of vertex first+i in rows[i], which must start as zero.
func scatter(rows, targets []uint32, runs [][][2]uint32, first uint32) {
	for _, run := range runs {
		for _, e := range run {
			rows[e[0]-first]++
		}
	}
	var sum uint32
	for i, count := range rows {
		rows[i] = sum
		sum += count
	}
	for _, run := range runs {
		for _, e := range run {
			at := &rows[e[0]-first]
			targets[*at] = e[1]
			*at++
		}
	}
}

type rowSorter struct {
	n    int
	seen []uint64 // a bit a vertex; all zero between rows
}

// tidy sorts each row, drops its repeats and packs the rows together. rows
// holds their ends before and their beginnings after. It returns the new size.
func (s *rowSorter) tidy(rows, targets []uint32) (size uint32) {
	var begin uint32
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
