package dense

import (
	"context"
	"slices"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/orient"
	"github.com/reachlabel/reachlabel/scheme/internal/poset"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

type exceptionsArgs struct {
	countArgs
	Bitmap, Black []uint64
}

var exceptionsTask = step.Func[exceptionsArgs]{Kind: "exceptions", Run: listExceptions}

// listExceptions lists a strip's edges in white pairs and non-edges in black
// ones, as pairs of vertices with the smaller first.
func listExceptions(ctx context.Context, in bulk.Inputs, args exceptionsArgs) ([][]byte, error) {
	v, p, lo, err := args.open(ctx, in)
	if err != nil {
		return nil, err
	}
	white, black := bitmat.New(p.parts, args.N), bitmat.New(p.parts, args.N)
	for i := range p.parts {
		for y, j := range p.of {
			if args.Black[i]>>j&1 != 0 {
				black.Row(i).Add(y)
			} else if args.Bitmap[i]>>j&1 == 0 {
				white.Row(i).Add(y)
			}
		}
	}
	var pairs []uint32
	for i := range v.ones.Rows() {
		x, wrong := lo+i, v.ones.Row(i)
		inWhite, inBlack, zeros := white.Row(int(p.of[x])), black.Row(int(p.of[x])), v.zeros.Row(i)
		for w := range wrong {
			wrong[w] = wrong[w]&inWhite[w] | zeros[w]&inBlack[w]
		}
		for y := range wrong.All() {
			if x < y {
				pairs = append(pairs, uint32(x), uint32(y))
			}
		}
	}
	return [][]byte{step.Bytes(pairs)}, nil
}

// The sections of the layout block.
const (
	designSection = iota
	// orderSection lists the vertices part by part.
	orderSection
	positionSection
	// These two list each label's exceptions. Both the labels and the exceptions go by position.
	exceptionStartSection
	exceptionSection
)

type layoutArgs struct {
	Shape
	Format format
	Design design
	// Strips counts the blocks of exceptions. With Listed, the exceptions are the
	// input's edges, and there is no partition.
	Strips int
	Listed bool
	// Forced keeps the design even if Moon's scheme is shorter.
	Forced bool
}

// layoutMemory returns the heap of the task, for a graph with so many exceptions.
func layoutMemory(n int, exceptions int64) int64 {
	return taskBytes + 4*int64(n) + orient.Bytes(n, exceptions)
}

var layoutTask = step.Func[layoutArgs]{Kind: "layout", Run: layOut}

// layOut decides which of its two labels stores each exception. It then shares the bitmaps so as to
// even out the labels' lengths.
func layOut(ctx context.Context, in bulk.Inputs, args layoutArgs) ([][]byte, error) {
	read := args.partitioned
	if args.Listed {
		read = args.listed
	}
	order, pairs, err := read(ctx, in)
	if err != nil {
		return nil, err
	}
	position := make([]uint32, args.N)
	for i, x := range order {
		position[x] = uint32(i)
	}
	for i, x := range pairs {
		pairs[i] = position[x]
	}
	heads, err := orient.Edges(ctx, args.N, step.Pairs(step.Bytes(pairs)))
	if err != nil {
		return nil, err
	}

	d, most, at := args.Design, make([]int64, len(args.Design.Sizes)), 0
	for i, size := range d.Sizes {
		for range size {
			most[i] = max(most[i], int64(len(poset.Row(&heads, at))))
			at++
		}
	}
	args.Format.share(&d, most)
	// The search saw only a sample, so its design may be worse than expected. Falling back to Moon's
	// scheme guarantees labels of about n/2 bits.
	if moon := args.Format.moon(); moon.Longest < d.Longest && !args.Forced && !args.Listed {
		d, heads = moon, graph.Adjacency{Start: make([]uint32, args.N+1)}
	}
	return [][]byte{
		designSection: step.JSON(d), orderSection: step.Bytes(order), positionSection: step.Bytes(position),
		exceptionStartSection: step.Bytes(heads.Start), exceptionSection: step.Bytes(heads.To),
	}, nil
}

func (a layoutArgs) partitioned(ctx context.Context, in bulk.Inputs) (order, pairs []uint32, err error) {
	found, err := in.Open(ctx, step.Block(partitionStage, 0))
	if err != nil {
		return nil, nil, err
	}
	order = step.View[uint32](found[tourSection])
	if len(order) == 0 {
		order = upTo(a.N)
		of := found[partSection]
		slices.SortStableFunc(order, func(x, y uint32) int { return int(of[x]) - int(of[y]) })
	}
	sections, err := step.Gather(ctx, in, exceptionsStage, a.Strips, 0)
	size := 0
	for _, section := range sections {
		size += len(section) / 4
	}
	pairs = make([]uint32, 0, size)
	for _, section := range sections {
		pairs = append(pairs, step.View[uint32](section)...)
	}
	return order, pairs, err
}

func (a layoutArgs) listed(ctx context.Context, in bulk.Inputs) (order, pairs []uint32, err error) {
	g, err := a.Input.Edges(ctx, in)
	if err != nil {
		return nil, nil, err
	}
	ends := 0
	for x := range uint32(g.N) {
		ends += len(g.Row(x))
	}
	order = bulk.Make[uint32](in, g.N)
	pairs = make([]uint32, 0, ends)
	for x := range uint32(g.N) {
		order[x] = x
		for _, y := range g.Row(x) {
			if x < y {
				pairs = append(pairs, x, y)
			}
		}
	}
	return order, pairs, nil
}
