package hubs

import (
	"context"
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/task"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A sweep block has a section for each range of positions. A section is a run
// of 16-bit words:
//
//	batch    0xffff 0xffff, then the batch's first position (two words)
//	record   the list's number within the range (two words), then one word for
//	         each hub: its distance from the batch's first position, with
//	         lastHub set on the last
//
// List 2i is the in-list and 2i+1 the out-list of the range's i-th position.
const (
	batchMark = 0xffffffff
	lastHub   = 0x8000
)

// ranges deals positions out in stripes of 64. Long labels crowd together in
// topological order, and stripes share them evenly among the join tasks.
type ranges uint32

const stripe = 64

func (r ranges) locate(x uint32) (which, index uint32) {
	return x / stripe % uint32(r), x/stripe/uint32(r)*stripe + x%stripe
}

func (r ranges) position(which, index int) int {
	return (index/stripe*int(r)+which)*stripe + index%stripe
}

// size bounds the indexes of one range of n positions.
func (r ranges) size(n int) int { return step.Ceil(n, stripe*int(r)) * stripe }

// eachBatch cuts the useful hubs among the numbers lo to hi of one direction
// into batches. Neighbours in topological order reach much the same vertices.
func (g *ranked) eachBatch(ctx context.Context, direction, lo, hi int, keep func(x uint32) bool, sweep func([]kernel.Hub)) error {
	batch := make([]kernel.Hub, 0, kernel.Lanes)
	for x := lo; x < hi; x++ {
		if h, useful := g.hub(direction, uint32(x)); useful && keep(uint32(x)) {
			batch = append(batch, h)
		}
		if len(batch) == kernel.Lanes || len(batch) > 0 && (x+1 == hi || x+1-int(batch[0].Vertex) == lastHub) {
			if err := ctx.Err(); err != nil {
				return err
			}
			sweep(batch)
			batch = batch[:0]
		}
	}
	return nil
}

type sweepArgs struct {
	choice
	Direction int
	Lo, Hi    int
	Ranges    ranges
}

var sweepTask = step.Func[sweepArgs]{Kind: "sweep", Run: sweep}

func sweep(ctx context.Context, in task.Inputs, args sweepArgs) ([][]byte, error) {
	k, err := kernel.Select()
	if err != nil {
		return nil, err
	}
	g, err := args.open(ctx, in)
	if err != nil {
		return nil, err
	}
	sweeper := k.NewSweeper(&g.sides[args.Direction])
	w := recorder{g: g, args: args, sections: make([][]uint16, args.Ranges), batchOf: make([]uint32, args.Ranges)}
	err = g.eachBatch(ctx, args.Direction, args.Lo, args.Hi, func(uint32) bool { return true }, func(batch []kernel.Hub) {
		w.base = min(g.turn(args.Direction, batch[0].Vertex), g.turn(args.Direction, batch[len(batch)-1].Vertex))
		w.batch++
		w.fresh = true
		sweeper.Sweep(batch, w.record)
	})
	out := make([][]byte, args.Ranges)
	for i, section := range w.sections {
		out[i] = step.Bytes(section)
	}
	return out, err
}

type recorder struct {
	g        *ranked
	args     sweepArgs
	sections [][]uint16
	// batchOf is the last batch that each section has heard of.
	batchOf     []uint32
	batch, base uint32
	fresh       bool
	distance    [kernel.Lanes]uint16
}

func (w *recorder) record(hubs []kernel.Hub, vertices []uint32, lanes []kernel.Vector) {
	if w.fresh {
		for lane, h := range hubs {
			w.distance[lane] = uint16(w.g.turn(w.args.Direction, h.Vertex) - w.base)
		}
		w.fresh = false
	}
	for i, v := range vertices {
		which, index := w.args.Ranges.locate(w.g.turn(w.args.Direction, v))
		s := w.sections[which]
		if cap(s)-len(s) < kernel.Lanes+6 {
			s = append(make([]uint16, 0, 2*(len(s)+kernel.Lanes)), s...)
		}
		if w.batchOf[which] != w.batch {
			w.batchOf[which] = w.batch
			s = append(s, 0xffff, 0xffff, uint16(w.base), uint16(w.base>>16))
		}
		list := 2*index + uint32(w.args.Direction)
		s = append(s, uint16(list), uint16(list>>16))
		for words := usedWords(&lanes[i]); words != 0; words &= words - 1 {
			word := bits.TrailingZeros64(words) & 7
			for m := lanes[i][word]; m != 0; m &= m - 1 {
				s = append(s, w.distance[word<<6|bits.TrailingZeros64(m)&63])
			}
		}
		s[len(s)-1] |= lastHub
		w.sections[which] = s
	}
}

// usedWords marks the words of v that are not zero, without a branch on each.
func usedWords(v *kernel.Vector) uint64 {
	return (v[0]|-v[0])>>63 | (v[1]|-v[1])>>63<<1 | (v[2]|-v[2])>>63<<2 | (v[3]|-v[3])>>63<<3 |
		(v[4]|-v[4])>>63<<4 | (v[5]|-v[5])>>63<<5 | (v[6]|-v[6])>>63<<6 | (v[7]|-v[7])>>63<<7
}
