package verify

import (
	"fmt"

	"github.com/reachlabel/reachlabel/internal/check/oracle"
	"github.com/reachlabel/reachlabel/internal/input/csr"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

const (
	// heapForEdges is how much of the edges stays on the heap. The rest are in mapped files.
	heapForEdges = 128 << 20
	// Slabs, in edges, double up to maxSlab, so that even a vast graph needs few mappings.
	maxSlab = 32 << 20
)

// catchFullDisk is deferred, and makes an error of a space's failure.
func catchFullDisk(err *error) {
	p := recover()
	if failure, ok := p.(bulk.Failure); ok {
		*err = fmt.Errorf("no room on disk for the graph's edges (--work-dir): %w", failure.Err)
	} else if p != nil {
		panic(p)
	}
}

// An edgeList holds any number of edges, in blocks.
type edgeList struct {
	space  bulk.Space
	blocks [][][2]uint32
	slabs  [][][2]uint32
	// rest is what is left of the last slab.
	rest  [][2]uint32
	total int
}

// add copies some runs of edges into one new block, and returns that.
func (l *edgeList) add(runs [][][2]uint32) [][2]uint32 {
	size := 0
	for _, run := range runs {
		size += len(run)
	}
	if size > len(l.rest) {
		l.rest = bulk.Make[[2]uint32](l.space, max(size, min(l.total, maxSlab)))
		l.slabs = append(l.slabs, l.rest)
	}
	block := l.rest[:0:size]
	for _, run := range runs {
		block = append(block, run...)
	}
	l.blocks, l.rest, l.total = append(l.blocks, block), l.rest[size:], l.total+size
	return block
}

// sides returns the rows along the edges and against them, and uses the list up.
func (l *edgeList) sides(n int) (sides [2]oracle.Rows) {
	sides[0] = l.rows(n)
	for _, block := range l.blocks {
		for i, e := range block {
			block[i] = [2]uint32{e[1], e[0]}
		}
	}
	sides[1] = l.rows(n)
	for _, slab := range l.slabs {
		bulk.Free(l.space, slab)
	}
	*l = edgeList{}
	return sides
}

func (l *edgeList) rows(n int) oracle.Rows {
	start, to := csr.Build[uint64](n, l.blocks, l.space)
	return oracle.Lists(start, to)
}
