package kernel

import (
	"math"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// A Side is a ranked acyclic graph seen in one direction, numbered so that
// every edge leads upwards. Vertex numbers and ranks are below 2^31 - 1.
type Side struct {
	// Start and To list each vertex's successors in ascending order.
	Start, To []uint32
	// Rank orders the vertices; a smaller number outranks a larger.
	Rank []uint32
	// Top is the mask of the top hubs that reach each vertex or, with Chain,
	// 1 + the last vertex of the chain that does (0 for none).
	Top   []uint64
	Chain bool
}

// A Hub is one lane of a batch.
type Hub struct {
	Vertex uint32
	// Top is the mask of the top hubs that the vertex reaches or, with Chain,
	// 1 + the first vertex of the chain that it reaches (NoChain for none).
	Top uint64
}

// NoChain is the Top of a hub that does not reach the chain.
const NoChain = math.MaxInt32

// Covers reports whether a path from the hub to v passes a top hub or the chain.
func (s *Side) Covers(h Hub, v uint32) bool {
	if s.Chain {
		return h.Top <= s.Top[v]
	}
	return h.Top&s.Top[v] != 0
}

// cell is the state of a waiting vertex: the hubs with a path to it that they
// outrank throughout, and the hubs with a path on which they are outranked.
type cell struct{ live, blocked Vector }

// ladder counts how many of up to 512 sorted keys are at most a given value.
type ladder struct {
	keys [Lanes + 16]uint32
	// pivots holds every 16th key, for the first of two vector comparisons.
	pivots [Lanes / 16]uint32
}

func (l *ladder) finish(used int) {
	for i := used; i < len(l.keys); i++ {
		l.keys[i] = math.MaxInt32
	}
	for i := range l.pivots {
		l.pivots[i] = l.keys[16*i+15]
	}
}

type sweepStatus uint64

const (
	sweepDone      sweepStatus = iota
	sweepFull                  // the hits must be taken before going on
	sweepNeedCells             // the next vertex has more edges than there are free cells
)

const maxHits = 256

// sweepState is shared with the assembly. The vectors come first, so that they
// inherit the alignment of a large allocation.
type sweepState struct {
	// covered maps each byte of a vertex's Top to the lanes that reach it that
	// way. With a chain it is indexed by the count from the chain ladder.
	covered [8 * 256]Vector
	// outranked[k] has the lanes from k on.
	outranked [Lanes + 1]Vector
	hitLanes  [maxHits]Vector
	ranks     ladder
	chain     ladder
	hitVertex [maxHits]uint32

	start, to, rank []uint32
	top             []uint64
	// Only waiting vertices own a cell. cellOf is 0 for the others, and free
	// cells are all zero.
	cellOf []uint32
	cells  []cell
	free   []uint32
	// waiting has a bit for each waiting vertex, and summary one for each word
	// of waiting that is not zero.
	waiting, summary []uint64

	freeCount uint64
	hits      uint64
	// cursor is the first word of summary that may be set. The sweep is over
	// past last, the highest vertex that was handed a live lane.
	cursor, last uint64
	useChain     uint64
	work         uint64
}

// A Sweeper finds where batches of hubs enter the labels of one Side.
type Sweeper struct {
	state  *sweepState
	side   *Side
	space  bulk.Space
	kernel *Kernel
	keys   []uint64
	lanes  []Hub
	places []uint16
}

// NewSweeper takes four bytes for each vertex, and 128 for each that waits,
// from the space given.
func (k *Kernel) NewSweeper(side *Side, space bulk.Space) *Sweeper {
	n := len(side.Rank)
	s := &sweepState{
		start: side.Start, to: side.To, rank: side.Rank, top: side.Top,
		cellOf:  bulk.Make[uint32](space, n),
		waiting: bulk.Make[uint64](space, n/64+2),
		summary: make([]uint64, n/4096+1),
		cells:   bulk.Make[cell](space, 1),
	}
	if side.Chain {
		s.useChain = 1
	}
	for lane := Lanes - 1; lane >= 0; lane-- {
		s.outranked[lane] = s.outranked[lane+1]
		s.outranked[lane].Set(lane)
	}
	return &Sweeper{state: s, side: side, space: space, kernel: k}
}

// Free gives the sweeper's arrays back to its space, and uses the sweeper up.
func (w *Sweeper) Free() {
	s := w.state
	bulk.Free(w.space, s.cellOf)
	bulk.Free(w.space, s.waiting)
	bulk.Free(w.space, s.cells)
	bulk.Free(w.space, s.free)
	w.state = nil
}

// Work counts the vertices and edges visited so far, the same on every kernel.
func (w *Sweeper) Work() int64 { return int64(w.state.work) }

// Sweep runs one batch of at most Lanes hubs. A hub enters the label of v when
// it reaches v and no vertex on any path between them, v included, outranks it.
// emit receives such vertices in ascending order with their lanes, a few
// hundred at a time, and the place in batch of each lane's hub. It may change
// the lanes.
func (w *Sweeper) Sweep(batch []Hub, emit func(places []uint16, vertices []uint32, lanes []Vector)) {
	s := w.state
	w.assignLanes(batch)
	if w.side.Chain {
		w.tabulateChain()
	} else {
		w.tabulateMasks()
	}
	w.seed()
	for {
		status := w.kernel.sweep(s)
		emit(w.places, s.hitVertex[:s.hits], s.hitLanes[:s.hits])
		s.hits = 0
		switch status {
		case sweepDone:
			s.release()
			return
		case sweepNeedCells:
			// A top hub may have millions of edges, but no lane gets past it.
			if v, _ := s.next(); w.coversAll(v) {
				s.retire(v)
				s.work++
			} else {
				s.grow(w.space)
			}
		}
	}
}

// coversAll reports whether every lane that waits at v is covered there.
func (w *Sweeper) coversAll(v uint32) bool {
	c := w.state.cells[w.state.cellOf[v]]
	c.live.or(&c.blocked)
	for lane := range bitmat.Set(c.live[:]).All() {
		if !w.side.Covers(w.lanes[lane], v) {
			return false
		}
	}
	return true
}

// assignLanes sorts the batch by rank, which makes the hubs that a vertex
// outranks a suffix of the lanes.
func (w *Sweeper) assignLanes(batch []Hub) {
	w.keys, w.lanes, w.places = w.keys[:0], w.lanes[:0], w.places[:0]
	for i, h := range batch {
		w.keys = append(w.keys, uint64(w.side.Rank[h.Vertex])<<32|uint64(i))
	}
	slices.Sort(w.keys)
	for lane, key := range w.keys {
		w.lanes, w.places = append(w.lanes, batch[uint32(key)]), append(w.places, uint16(key))
		w.state.ranks.keys[lane] = uint32(key >> 32)
	}
	w.state.ranks.finish(len(batch))
}

func (w *Sweeper) tabulateMasks() {
	var single [64]Vector
	for lane, h := range w.lanes {
		for m := h.Top; m != 0; m &= m - 1 {
			single[bits.TrailingZeros64(m)].Set(lane)
		}
	}
	for b := range 8 {
		table := w.state.covered[256*b:][:256]
		for x := 1; x < 256; x++ {
			table[x] = table[x&(x-1)]
			table[x].or(&single[8*b+bits.TrailingZeros(uint(x))])
		}
	}
}

func (w *Sweeper) tabulateChain() {
	s := w.state
	for lane, h := range w.lanes {
		w.keys[lane] = h.Top<<32 | uint64(lane)
	}
	slices.Sort(w.keys)
	for i, key := range w.keys {
		s.chain.keys[i] = uint32(key >> 32)
		s.covered[i+1] = s.covered[i]
		s.covered[i+1].Set(int(uint32(key)))
	}
	s.chain.finish(len(w.keys))
}

// seed hands each hub's lane to its successors.
func (w *Sweeper) seed() {
	s := w.state
	s.cursor, s.last = uint64(len(s.summary)), 0
	for lane, h := range w.lanes {
		for _, v := range s.to[s.start[h.Vertex]:s.start[h.Vertex+1]] {
			if w.side.Covers(h, v) {
				continue
			}
			if s.freeCount == 0 {
				s.grow(w.space)
			}
			s.wake(v).live.Set(lane)
			s.cursor, s.last = min(s.cursor, uint64(v>>12)), max(s.last, uint64(v))
		}
	}
}

// wake makes v wait and returns its cell. A free cell must be at hand.
func (s *sweepState) wake(v uint32) *cell {
	c := s.cellOf[v]
	if c == 0 {
		s.freeCount--
		c = s.free[s.freeCount]
		s.cellOf[v] = c
		s.waiting[v>>6] |= 1 << (v & 63)
		s.summary[v>>12] |= 1 << (v >> 6 & 63)
	}
	return &s.cells[c]
}

// retire takes the waiting vertex v off the frontier and frees its cell.
func (s *sweepState) retire(v uint32) {
	c := s.cellOf[v]
	s.cells[c], s.cellOf[v] = cell{}, 0
	s.free[s.freeCount] = c
	s.freeCount++
	s.waiting[v>>6] &^= 1 << (v & 63)
	if s.waiting[v>>6] == 0 {
		s.summary[v>>12] &^= 1 << (v >> 6 & 63)
	}
}

// next finds the lowest waiting vertex.
func (s *sweepState) next() (v uint32, found bool) {
	for ; s.cursor < uint64(len(s.summary)); s.cursor++ {
		if m := s.summary[s.cursor]; m != 0 {
			i := int(s.cursor)<<6 | bits.TrailingZeros64(m)
			return uint32(i<<6 | bits.TrailingZeros64(s.waiting[i])), true
		}
	}
	return 0, false
}

// release retires the vertices that were left with blocked lanes only.
func (s *sweepState) release() {
	for v, found := s.next(); found; v, found = s.next() {
		s.retire(v)
	}
}

// grow doubles the cells. The least size is one that Go aligns to a page.
func (s *sweepState) grow(space bulk.Space) {
	old := len(s.cells)
	size := max(2*old, 1024)
	cells, free := bulk.Make[cell](space, size), bulk.Make[uint32](space, size)
	copy(cells, s.cells)
	copy(free, s.free)
	for c := size - 1; c >= old; c-- {
		free[s.freeCount] = uint32(c)
		s.freeCount++
	}
	bulk.Free(space, s.cells)
	bulk.Free(space, s.free)
	s.cells, s.free = cells, free
}
