package hubs

import (
	"context"
	"math/bits"

	"github.com/reachlabel/reachlabel/internal/kernel"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A sweep block has two sections for each range of positions: one for the direction up, and one for
// down. A section is a stream of 16-bit words that adds hubs to the range's lists. Most words are
// one entry each.
//
//	7 bits s < 127, 9 bits h   advance by s lists, and add the batch's hub h to that list
//	7 bits 127, 9 bits h < 511 advance by (h << 16) + the next word
//	all ones                   start the batch whose number is in the next two words, at list 0
//
// Lists are in the order of the sweep, which is backwards for a sweep down.
//
// If batch 7 puts its hubs 5 and 9 in list 3, and its hub 2 in list 300, that is
//
//	ffff 0007 0000   batch 7
//	0605 0009        advance by 3 and add hub 5; stay and add hub 9
//	fe00 0129 0002   advance by 297; stay and add hub 2
const (
	laneBits  = 9
	longMove  = 127
	batchMark = 0xffff
)

// ranges is a number of ranges. Positions are dealt to them in turn, in stripes of 64. Long labels
// tend to be close together in topological order, and the stripes spread them evenly over the join
// tasks.
type ranges uint32

const stripe = 64

func (r ranges) locate(x uint32) (which, index uint32) {
	return x / stripe % uint32(r), x/stripe/uint32(r)*stripe + x%stripe
}

func (r ranges) position(which, index int) int {
	return (index/stripe*int(r)+which)*stripe + index%stripe
}

// size returns the most positions that one range can have, out of n in all.
func (r ranges) size(n int) int { return step.Ceil(n, stripe*int(r)) * stripe }

type sweepArgs struct {
	choice
	// The task takes every Shares-th batch of each direction. One direction may have nearly all the
	// work, and its first batches have the most. Cutting by direction or by consecutive batches would
	// make some tasks far longer than the rest.
	Share, Shares int
	Ranges        ranges
}

var sweepTask = step.Func[sweepArgs]{Kind: "sweep", Run: sweep}

func sweep(ctx context.Context, in bulk.Inputs, args sweepArgs) ([][]byte, error) {
	k, err := kernel.Select()
	if err != nil {
		return nil, err
	}
	g, err := args.open(ctx, in)
	if err != nil {
		return nil, err
	}
	space := in
	words := step.NewBuckets[uint16](space, 2*int(args.Ranges))
	for direction := range g.sides {
		sweeper, w := k.NewSweeper(&g.sides[direction], space), newRecorder(g, direction, args.Ranges, words)
		for w.batch = args.Share; w.batch < g.batches(direction) && ctx.Err() == nil; w.batch += args.Shares {
			sweeper.Sweep(g.batch(direction, w.batch), w.record)
		}
		sweeper.Free()
	}
	return words.Sections(), ctx.Err()
}

// A cursor is where a section's last word left off.
type cursor struct {
	// batch is 1 + the number of the last batch that wrote to the section.
	batch int
	list  uint32
}

type recorder struct {
	g         *ranked
	direction int
	ranges    ranges
	last      uint32
	words     *step.Buckets[uint16]
	cursors   []cursor
	batch     int
}

func newRecorder(g *ranked, direction int, r ranges, words *step.Buckets[uint16]) *recorder {
	return &recorder{g: g, direction: direction, ranges: r, last: uint32(r.size(g.n) - 1), words: words, cursors: make([]cursor, r)}
}

func (w *recorder) record(places []uint16, vertices []uint32, lanes []kernel.Vector) {
	for i, v := range vertices {
		which, list := w.ranges.locate(w.g.turn(w.direction, v))
		if w.direction == down {
			list = w.last - list
		}
		s, section := &w.cursors[which], 2*int(which)+w.direction
		words := w.words.Room(section, kernel.Lanes+5)
		if s.batch != w.batch+1 {
			s.batch, s.list = w.batch+1, 0
			words = append(words, batchMark, uint16(w.batch), uint16(w.batch>>16))
		}
		move := list - s.list
		s.list = list
		if move >= longMove {
			words = append(words, uint16(longMove<<laneBits|move>>16), uint16(move))
			move = 0
		}
		first := len(words)
		// A single loop over all the lanes has one mispredicted exit, where a loop for each word would
		// have several. The masks only let the compiler drop its bounds checks.
		hit := &lanes[i]
		for used := usedWords(hit); used != 0; {
			word := bits.TrailingZeros64(used) & 7
			m := hit[word]
			lane := word<<6 | bits.TrailingZeros64(m)&63
			words = append(words, places[lane])
			m &= m - 1
			hit[word] = m
			used &^= (nonZero(m) ^ 1) << word
		}
		words[first] |= uint16(move << laneBits)
		w.words.Open[section] = words
	}
}

// nonZero returns 1 if x is not 0, without a branch. Either x or -x has the top bit set, unless x
// is 0.
func nonZero(x uint64) uint64 { return (x | -x) >> 63 }

// usedWords marks the words of v that are not zero: {0, 5, 0, 1, 0, …} gives 0b1010.
func usedWords(v *kernel.Vector) uint64 {
	return nonZero(v[0]) | nonZero(v[1])<<1 | nonZero(v[2])<<2 | nonZero(v[3])<<3 |
		nonZero(v[4])<<4 | nonZero(v[5])<<5 | nonZero(v[6])<<6 | nonZero(v[7])<<7
}
