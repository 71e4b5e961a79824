package intervals

import (
	"context"
	"math"
	"math/bits"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/label"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// The sections of a forest block.
const (
	priceSection = iota
	ownSection
)

// An interval is packed as start<<32 | end, where end is exclusive. Intervals therefore sort by
// their starts.
type interval = uint64

func between(start, end uint32) interval { return uint64(start)<<32 | uint64(end) }
func startOf(i interval) uint32          { return uint32(i >> 32) }
func endOf(i interval) uint32            { return uint32(i) }

// A forest is a spanning forest of the poset, along the edges or against them. It numbers the
// positions so that each of its edges leads to a later one.
type forest struct {
	kind        label.Kind
	n           int
	edges, back *graph.Adjacency
	members     *graph.Adjacency
	// own has the interval of each position's subtree. It starts with the position's own number.
	own []interval
}

func newForest(p *poset.Poset, kind label.Kind) *forest {
	f := &forest{kind: kind, n: p.Up.N, edges: &p.Up, back: &p.Down, members: &p.Members}
	if kind == label.InIntervals {
		f.edges, f.back = f.back, f.edges
	}
	return f
}

func (f *forest) vertices(x int) []uint32 {
	if f.kind == label.InIntervals {
		x = f.n - 1 - x
	}
	return poset.Row(f.members, x)
}

// choice names the forest block that won.
type choice struct {
	Poset, Block string
	Kind         label.Kind
}

func (c choice) open(ctx context.Context, in bulk.Inputs) (*forest, error) {
	p, err := poset.Open(ctx, in, c.Poset)
	if err != nil {
		return nil, err
	}
	sections, err := in.Open(ctx, c.Block)
	if err != nil {
		return nil, err
	}
	f := newForest(p, c.Kind)
	f.own = step.View[interval](sections[ownSection])
	return f, nil
}

type forestArgs struct {
	Poset string
	Kind  label.Kind
	// Must asks for an estimate of the labels if there are too many intervals to count exactly.
	Must bool
}

// A price is the size of a forest's labels. It is zero if counting them was abandoned.
type price struct {
	// Bytes is the total over all vertices, and Others counts the intervals besides subtrees.
	Bytes, LongestBytes, Others int64
}

var forestTask = step.Func[forestArgs]{Kind: "forest", Run: func(ctx context.Context, in bulk.Inputs, args forestArgs) ([][]byte, error) {
	p, err := poset.Open(ctx, in, args.Poset)
	if err != nil {
		return nil, err
	}
	f, space := newForest(p, args.Kind), in
	f.number(space)
	cost, counted := f.count(space)
	switch {
	case !counted && args.Must:
		cost = f.estimate(space)
	case !counted:
		cost, f.own = price{}, nil
	}
	return [][]byte{priceSection: step.JSON(cost), ownSection: step.Bytes(f.own)}, ctx.Err()
}}

// number builds the forest, and numbers it depth first. An element's best parent is the one with
// the most ancestors, since all of those then cover the element's subtree with no extra interval.
// Ancestors are costly to count, so the number of paths to the parent is used instead.
func (f *forest) number(space bulk.Space) {
	root := uint32(f.n)
	parents := bulk.Make[uint32](space, f.n)
	counts := make([]uint32, f.n+1)
	for y := range f.n {
		parent, most, paths := root, uint32(0), uint64(1)
		// The latest parent comes first, and wins a tie.
		for _, turned := range poset.Row(f.back, f.n-1-y) {
			x := root - 1 - turned
			paths += uint64(counts[x])
			if counts[x] > most {
				parent, most = x, counts[x]
			}
		}
		parents[y], counts[y] = parent, uint32(min(paths, math.MaxUint32))
	}
	// Reuse counts. It first holds the number of elements below each one, and later that element's
	// next free number.
	clear(counts)
	for y := f.n - 1; y >= 0; y-- {
		counts[parents[y]] += counts[y] + 1
	}
	counts[root] = 0
	f.own = bulk.Make[interval](space, f.n)
	for y, parent := range parents {
		start := counts[parent]
		end := start + counts[y] + 1
		f.own[y], counts[parent], counts[y] = between(start, end), end, start+1
	}
	bulk.Free(space, parents)
}

// count makes every label to find its exact size. It gives up once it has handled more than a few
// intervals for each element so far.
func (f *forest) count(space bulk.Space) (cost price, counted bool) {
	const each, grace = 4, 4096
	s, w := f.newSpreader(between(0, uint32(f.n)), space), coder{kind: f.kind}
	defer s.free()
	for x := f.n - 1; x >= 0; x-- {
		others := s.spread(x)
		if s.work > int64(each*(f.n-x)+f.n/4+grace) {
			return price{}, false
		}
		size := int64(len(w.label(f.own[x], others)))
		cost.Bytes += size * int64(len(f.vertices(x)))
		cost.LongestBytes = max(cost.LongestBytes, size)
		cost.Others += int64(len(others))
	}
	return cost, true
}

// estimate estimates the labels from a sample of 32 numbers. An element has an interval that starts
// at a number if it reaches that number but not the one before. Each sampled number and its
// predecessor take two bits of a word.
func (f *forest) estimate(space bulk.Space) (cost price) {
	const pairs, later, bytesEach = 32, 0xaaaaaaaaaaaaaaaa, 3
	stride := uint32(step.Ceil(f.n, pairs) + 1)
	reached := bulk.Make[uint64](space, f.n)
	for x := f.n - 1; x >= 0; x-- {
		number := startOf(f.own[x])
		if place := (number + stride/2) % stride; place < 2 {
			reached[x] = 1 << (2*(number/stride) + place)
		}
		for _, y := range poset.Row(f.edges, x) {
			reached[x] |= reached[y]
		}
		starts := 1 + int64(stride)*int64(bits.OnesCount64(reached[x]&later&^(reached[x]<<1)))
		cost.Bytes += bytesEach * (1 + starts) * int64(len(f.vertices(x)))
		cost.LongestBytes = max(cost.LongestBytes, bytesEach*(1+starts))
		cost.Others += starts
	}
	return cost
}
