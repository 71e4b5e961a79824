package kernel

import (
	"math"
	"math/bits"
	"weak"
)

// NoLimit lets a sweeper have as many cells as it needs.
const NoLimit = math.MaxInt64

const (
	narrowestWidth = 64

	// A pass starts with firstCells cells, so that a small frontier stays in the processor's cache.
	firstCells = 256
	// Up to smallPool words, the pool of cells grows by steps. One with a limit then takes its full size at
	// once, since each step holds the old pool and the new one together.
	smallPool = 2 << 20
	// Go aligns an allocation of leastPool words to a page, so no cell straddles cache lines.
	leastPool = 8 << 10
)

// A frontier is the vertices that wait to be visited. Each owns a cell, which has two halves of one
// bit a lane. The first half has the live lanes: the hubs with a path to the vertex that they
// outrank throughout. The second has the blocked lanes: those with a path on which they are outranked.
type frontier struct {
	// cellOf is 0 for a vertex that does not wait.
	cellOf []uint32
	// cells is the pool. A cell that no vertex owns is all zeros, so the next pass may have any width.
	cells []uint64
	// free is a stack of freeCount cells.
	free      []uint32
	freeCount uint64
	// provided counts the cells that this pass has put to use, including the unused cell 0.
	provided uint64
	// waiting has a bit for each waiting vertex.
	waiting []uint64
	// summary has a bit for each word of waiting that is not zero.
	summary []uint64
	// cursor is the first word of summary that may be set.
	cursor uint64

	// half is the number of words in half a cell.
	half int
	// poolLimit is the most words that cells may have.
	poolLimit int
	// isLimited is false if the caller set no limit.
	isLimited bool
}

func newFrontier(n int, cellBytes int64) frontier {
	// A cell for every vertex is always allowed at the narrowest width, so that a pass can end.
	least := int64(n+1) * 2 * narrowestWidth / 64
	most := int64(n+1) * 2 * Lanes / 64
	return frontier{
		cellOf:    make([]uint32, n),
		waiting:   make([]uint64, n/64+2),
		summary:   make([]uint64, n/4096+1),
		isLimited: cellBytes != NoLimit,
		poolLimit: int(min(max(cellBytes/8, least), most)),
	}
}

// reset prepares an empty frontier for a pass of some width.
func (f *frontier) reset(width int) {
	f.half = width / 64
	f.freeCount = 0
	f.provided = 1
	f.cursor = uint64(len(f.summary))
}

// capacity returns the most cells that a pass may have, if each half has so many words.
func (f *frontier) capacity(half int) int { return min(len(f.cellOf)+1, f.poolLimit/(2*half)) }

// hasRoomToWiden reports whether twice the last pass's cells would fit at twice its width.
func (f *frontier) hasRoomToWiden() bool {
	return min(2*int(f.provided), len(f.cellOf)+1) <= f.capacity(2*f.half)
}

// provide adds free cells, and reports whether the limit allowed as many as are wanted.
func (f *frontier) provide(wanted int) bool {
	old := int(f.provided)
	count := min(f.capacity(f.half), max(firstCells, 2*old, old+wanted))
	if words := count * 2 * f.half; words > len(f.cells) {
		f.growPool(words)
	}
	for c := count - 1; c >= old; c-- {
		f.free[f.freeCount] = uint32(c)
		f.freeCount++
	}
	f.provided = uint64(count)
	return int(f.freeCount) >= wanted
}

func (f *frontier) growPool(words int) {
	size := max(leastPool, words)
	var cells []uint64
	if size > smallPool && f.isLimited {
		size = f.poolLimit
		cells = takeSpare(size)
	}
	if cells == nil {
		cells = make([]uint64, size)
	}
	copy(cells, f.cells)
	f.cells = cells
	free := make([]uint32, min(len(f.cellOf)+1, size/2))
	copy(free, f.free)
	f.free = free
}

// spareCells has the large pools of sweepers that have ended. They are all zeros, which spares the next
// sweeper the time to clear one. The pointers are weak, so the next collection frees an unused pool.
var spareCells = make(chan weak.Pointer[[]uint64], 64)

// takeSpare returns nil if there is no spare pool of that size.
func takeSpare(words int) []uint64 {
	for {
		select {
		case left := <-spareCells:
			if cells := left.Value(); cells != nil && len(*cells) == words {
				return *cells
			}
		default:
			return nil
		}
	}
}

// leaveSpare offers a large pool to the next sweeper, unless spareCells is full.
func leaveSpare(cells []uint64) {
	if len(cells) > smallPool {
		select {
		case spareCells <- weak.Make(&cells):
		default:
		}
	}
}

func (f *frontier) cell(c uint32) []uint64 { return f.cells[int(c)*2*f.half:][:2*f.half] }

// wake makes v wait and returns its cell. It returns nil if v needs a cell and there is no room.
func (f *frontier) wake(v uint32) []uint64 {
	if f.cellOf[v] == 0 {
		if f.freeCount == 0 && !f.provide(1) {
			return nil
		}
		f.freeCount--
		f.cellOf[v] = f.free[f.freeCount]
		f.waiting[v>>6] |= 1 << (v & 63)
		f.summary[v>>12] |= 1 << (v >> 6 & 63)
	}
	return f.cell(f.cellOf[v])
}

// retire takes the waiting vertex v off the frontier and frees its cell.
func (f *frontier) retire(v uint32) {
	c := f.cellOf[v]
	clear(f.cell(c))
	f.cellOf[v] = 0
	f.free[f.freeCount] = c
	f.freeCount++
	f.waiting[v>>6] &^= 1 << (v & 63)
	if f.waiting[v>>6] == 0 {
		f.summary[v>>12] &^= 1 << (v >> 6 & 63)
	}
}

// next finds the lowest waiting vertex.
func (f *frontier) next() (v uint32, found bool) {
	for ; f.cursor < uint64(len(f.summary)); f.cursor++ {
		if m := f.summary[f.cursor]; m != 0 {
			i := int(f.cursor)<<6 | bits.TrailingZeros64(m)
			return uint32(i<<6 | bits.TrailingZeros64(f.waiting[i])), true
		}
	}
	return 0, false
}

// release retires the vertices that still wait when a pass ends.
func (f *frontier) release() {
	for v, found := f.next(); found; v, found = f.next() {
		f.retire(v)
	}
}
