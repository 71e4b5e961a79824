package kernel

import (
	"math"
	"math/bits"
	"slices"

	"github.com/reachlabel/reachlabel/internal/bitmat"
)

// A Side is a ranked acyclic graph seen in one direction, numbered so that
// every edge leads upwards. Vertex numbers and ranks are below 2^31 - 1.
type Side struct {
	// Start and To list each vertex's successors in ascending order.
	Start, To []uint32
	// Rank orders the vertices; a smaller number outranks a larger.
	Rank []uint32
	// Blockers replaces Rank if that is nil. Its members outrank every hub, and no other vertex
	// outranks any.
	Blockers bitmat.Set
	// Top is the mask of the top hubs that reach each vertex or, with Chain, 1 + the last vertex of
	// the chain that does (0 for none). It is nil if there are no top hubs.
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
	return h.Top != 0 && h.Top&s.Top[v] != 0
}

// Row returns the successors of v.
func (s *Side) Row(v uint32) []uint32 { return s.To[s.Start[v]:s.Start[v+1]] }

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

// A sweepStatus says why a kernel's loop returned.
type sweepStatus uint64

const (
	sweepDone      sweepStatus = iota
	sweepPaused                // the pass goes on once the hits are taken
	sweepNeedCells             // the next vertex has more edges than there are free cells
	sweepOverflow              // the waiting vertices do not fit at this width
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

	side Side
	frontier
	hits uint64
	// last is the highest vertex that was handed a live lane. The sweep ends there.
	last uint64
	work uint64
}

// A Sweeper finds where batches of hubs enter the labels of one Side.
//
// A sweep keeps a cell of two bits a lane for each vertex that waits to be visited. If too many
// vertices wait, the sweeper takes fewer lanes at a time. The entries do not depend on the width. The
// widths depend only on the graph and the arguments, and never on the processor.
type Sweeper struct {
	state  *sweepState
	kernel *Kernel
	// width is the most lanes that the next pass may have, and narrowest the least that has been.
	width, narrowest int
	// keys is room for sorting.
	keys []uint64
	// lanes has the hub of each lane of the current pass, and places its index in the batch.
	lanes  []Hub
	places [Lanes]uint16
}

// Emit receives vertices in ascending order, with the lanes that enter the label of each. It may
// change the lanes. How many vertices come at a time depends on the kernel.
type Emit func(vertices []uint32, lanes []Vector)

// NewSweeper returns a sweeper that starts with a given width: Lanes, or half, a quarter or an
// eighth of that. It takes a little over 8 bytes for each vertex, and its cells. Those take at most
// cellBytes, or 16 bytes for each vertex if that is more.
func (k *Kernel) NewSweeper(side *Side, width int, cellBytes int64) *Sweeper {
	s := &sweepState{side: *side, frontier: newFrontier(len(side.Start)-1, cellBytes)}
	for lane := Lanes - 1; lane >= 0; lane-- {
		s.outranked[lane] = s.outranked[lane+1]
		s.outranked[lane].Set(lane)
	}
	return &Sweeper{state: s, kernel: k, width: width, narrowest: Lanes}
}

// Turn makes the sweeper work on the other side of the same graph, and keeps its memory.
func (w *Sweeper) Turn(side *Side, width int) {
	w.state.side = *side
	w.width = width
}

// Free passes the sweeper's memory on to the next one. It must not be called after a panic.
func (w *Sweeper) Free() {
	leaveSpare(w.state.cells)
	w.state = nil
}

// Work counts the vertices and edges visited so far, the same on every kernel.
func (w *Sweeper) Work() int64 { return int64(w.state.work) }

// Width returns the most hubs that Pass should be given.
func (w *Sweeper) Width() int { return w.width }

// Narrowest returns the least width that a pass has had to fall back to, or Lanes.
func (w *Sweeper) Narrowest() int { return w.narrowest }

// Sweep runs one batch of at most Lanes hubs, in as many passes as it needs. A hub enters the label
// of v when it reaches v and no vertex on any path between them, v included, outranks it. The
// vertices that emit receives start again from the lowest with each pass.
func (w *Sweeper) Sweep(batch []Hub, emit Emit) { w.sweepFrom(batch, 0, len(batch), 0, emit) }

// sweepFrom sweeps the hubs from lo to hi, and emits only the vertices from first on.
func (w *Sweeper) sweepFrom(batch []Hub, lo, hi int, first uint32, emit Emit) {
	for lo < hi {
		end := min(hi, lo+w.width)
		next := first
		done := w.pass(batch[lo:end], lo, func(vertices []uint32, lanes []Vector) {
			skip, _ := slices.BinarySearch(vertices, first)
			if skip < len(vertices) {
				next = vertices[len(vertices)-1] + 1
				emit(vertices[skip:], lanes[skip:])
			}
		})
		if !done {
			// What the pass emitted before it overflowed is final.
			w.sweepFrom(batch, lo, end, next, emit)
		}
		lo = end
	}
}

// Pass is Sweep in a single pass. If the cells overflow, it stops part of the way, lowers Width and
// returns false. If the side has no ranks, lane i is hub i.
func (w *Sweeper) Pass(batch []Hub, emit Emit) bool { return w.pass(batch, 0, emit) }

// pass sweeps hubs whose places in their batch start at offset.
func (w *Sweeper) pass(hubs []Hub, offset int, emit Emit) bool {
	s := w.state
	width := narrowestWidth
	for width < len(hubs) {
		width *= 2
	}
	s.reset(width)
	clear(s.hitLanes[:])
	w.assignLanes(hubs, offset)
	if s.side.Chain {
		w.tabulateChain()
	} else if s.side.Top != nil {
		w.tabulateMasks()
	}
	status := w.seed()
	for status == sweepPaused {
		status = w.kernel.sweep(s)
		if status == sweepNeedCells {
			status = s.makeRoom()
		}
		emit(s.hitVertex[:s.hits], s.hitLanes[:s.hits])
		s.hits = 0
	}
	s.release()

	if status == sweepOverflow {
		w.width = width / 2
		w.narrowest = min(w.narrowest, w.width)
		return false
	}
	if width == w.width && width < Lanes && s.hasRoomToWiden() {
		w.width *= 2
	}
	return true
}

// makeRoom gets the sweep past a vertex that has more edges than there are free cells. It returns
// sweepPaused if the pass can go on.
func (s *sweepState) makeRoom() sweepStatus {
	// A top hub may have millions of edges, but no lane gets past it. So a long row gets its cells only
	// as it needs them.
	const longRow = 1 << 16
	v, _ := s.next()
	if edges := len(s.side.Row(v)); edges < longRow && s.provide(edges) {
		return sweepPaused
	}
	if !s.visit(v) {
		return sweepOverflow
	}
	return sweepPaused
}

// AppendPlaces appends, for each of some lanes of the current pass, its hub's place in the batch. dst
// must have room for Lanes more. The lanes may be changed.
func (w *Sweeper) AppendPlaces(dst []uint16, lanes *Vector) []uint16 {
	room := (*[Lanes]uint16)(dst[len(dst):cap(dst)])
	return dst[:len(dst)+w.kernel.pick(room, &w.places, lanes)]
}

// assignLanes sorts the hubs by rank, which makes those that a vertex outranks a suffix of the lanes.
func (w *Sweeper) assignLanes(hubs []Hub, offset int) {
	s := w.state
	w.keys = w.keys[:0]
	for i, h := range hubs {
		key := uint64(i)
		if s.side.Rank != nil {
			key |= uint64(s.side.Rank[h.Vertex]) << 32
		}
		w.keys = append(w.keys, key)
	}
	slices.Sort(w.keys)
	w.lanes = w.lanes[:0]
	for lane, key := range w.keys {
		w.lanes = append(w.lanes, hubs[uint32(key)])
		w.places[lane] = uint16(offset) + uint16(key)
		s.ranks.keys[lane] = uint32(key >> 32)
	}
	s.ranks.finish(len(hubs))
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

// seed hands each hub's lane to its successors. It returns sweepPaused if the sweep can go on.
func (w *Sweeper) seed() sweepStatus {
	s := w.state
	s.last = 0
	for lane, h := range w.lanes {
		for _, v := range s.side.Row(h.Vertex) {
			if s.side.Covers(h, v) {
				continue
			}
			cell := s.wake(v)
			if cell == nil {
				return sweepOverflow
			}
			bitmat.Set(cell).Add(lane)
			s.cursor = min(s.cursor, uint64(v>>12))
			s.last = max(s.last, uint64(v))
		}
	}
	return sweepPaused
}
