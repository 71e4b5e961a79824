package count

import (
	"math"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/kernel"
)

// A sweeper counts for one batch of sources after another.
type sweeper struct {
	*kernel.Sweeper
	members []uint32
	hubs    []kernel.Hub
	totals  [kernel.Lanes]uint32
	// Most components have one member, and a deep graph gives them hundreds of lanes each.
	// Those are counted eight lanes at a time: byte b of small[w][k] is lane 64w + 8b + k.
	small [len(kernel.Vector{})][8]uint64
	// pending counts the components in small.
	pending int
}

func newSweeper(k *kernel.Kernel, g *contracted) *sweeper {
	return &sweeper{Sweeper: k.NewSweeper(&g.Side, kernel.Lanes, kernel.NoLimit), members: g.members}
}

// sweep sets the counts of up to kernel.Lanes sources.
func (s *sweeper) sweep(sources, beyond []uint32) {
	s.hubs = s.hubs[:0]
	for _, x := range sources {
		s.hubs = append(s.hubs, kernel.Hub{Vertex: x})
	}
	clear(s.totals[:])
	// The cells have no limit, so one pass is enough.
	s.Pass(s.hubs, func(components []uint32, lanes []kernel.Vector) {
		for i, x := range components {
			s.add(&lanes[i], s.members[x])
		}
	})
	s.flush()
	for lane, x := range sources {
		beyond[x] = s.totals[lane]
	}
}

func (s *sweeper) add(lanes *kernel.Vector, members uint32) {
	if members > 1 {
		for lane := range bitmat.Set(lanes[:]).All() {
			s.totals[lane] += members
		}
		return
	}
	const lowBits = 0x0101010101010101
	for w, word := range lanes {
		if word == 0 {
			continue
		}
		sums := &s.small[w]
		sums[0] += word & lowBits
		sums[1] += word >> 1 & lowBits
		sums[2] += word >> 2 & lowBits
		sums[3] += word >> 3 & lowBits
		sums[4] += word >> 4 & lowBits
		sums[5] += word >> 5 & lowBits
		sums[6] += word >> 6 & lowBits
		sums[7] += word >> 7 & lowBits
	}
	s.pending++
	if s.pending == math.MaxUint8 {
		s.flush()
	}
}

// flush moves the small counts to the totals, before a byte can overflow.
func (s *sweeper) flush() {
	for lane := range s.totals {
		s.totals[lane] += uint32(uint8(s.small[lane/64][lane%8] >> (lane % 64 / 8 * 8)))
	}
	clear(s.small[:])
	s.pending = 0
}
