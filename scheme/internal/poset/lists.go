package poset

import (
	"context"
	"slices"

	"github.com/reachlabel/reachlabel/graph"
	"github.com/reachlabel/reachlabel/internal/format/limit"
	"github.com/reachlabel/reachlabel/internal/input/csr"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A cut shares the lists among tasks. Part i is the i-th range of Up's lists, and part
// ranges()+i is the i-th range of Down's. A range has Each elements.
type cut struct{ Elements, Each int }

func (c cut) ranges() int { return step.Ceil(c.Elements, c.Each) }

func (c cut) span(part int) (lo, hi int) {
	lo = part % c.ranges() * c.Each
	return lo, min(c.Elements, lo+c.Each)
}

// renumberArgs name the vertices from Lo to Hi.
type renumberArgs struct {
	Input  input.Source
	Lo, Hi int
	Cut    cut
}

// A renumber block has a section of pairs of elements for each part.
var renumberTask = step.Func[renumberArgs]{Kind: "renumber", Run: func(ctx context.Context, in bulk.Inputs, args renumberArgs) ([][]byte, error) {
	element, err := openElements(ctx, in)
	if err != nil {
		return nil, err
	}
	g, err := args.Input.EdgesFrom(ctx, in, args.Lo, args.Hi)
	if err != nil {
		return nil, err
	}
	return args.renumber(g, element, in), ctx.Err()
}}

// renumber returns the edges between components, once for Up and once for Down.
func (a renumberArgs) renumber(g input.Edges, element []uint32, space bulk.Space) [][]byte {
	ranges, each, last := a.Cut.ranges(), uint32(a.Cut.Each), uint32(a.Cut.Elements-1)
	out := step.NewBuckets[uint32](space, 2*ranges)
	// Most repeats lead to or from a large component. A small table of the latest
	// pairs drops those before they are sent.
	var latest [4096][2]uint32
	var heads [1024][2]uint32
	count := 0
	flush := func() {
		// The look-ups have a loop of their own, so that their cache misses overlap.
		for i := range heads[:count] {
			heads[i][1] = element[heads[i][1]]
		}
		for _, pair := range heads[:count] {
			x, y := pair[0], pair[1]
			seen := &latest[(x+y)%uint32(len(latest))]
			if x == y || *seen == pair {
				continue
			}
			*seen = pair
			up, down := int(x/each), ranges+int((last-y)/each)
			out.Open[up] = append(out.Room(up, 2), x, y)
			out.Open[down] = append(out.Room(down, 2), last-y, last-x)
		}
		count = 0
	}
	for v := a.Lo; v < a.Hi; v++ {
		for _, w := range g.Row(uint32(v)) {
			heads[count] = [2]uint32{element[v], w}
			count++
			if count == len(heads) {
				flush()
			}
		}
	}
	flush()
	return out.Sections()
}

type listsArgs struct {
	Cut   cut
	Pairs step.Exchange
	Part  int
}

// The sections of a lists block.
const (
	listsCountSection = iota
	listsStartSection
	listsToSection
)

var listsTask = step.Func[listsArgs]{Kind: "lists", Run: func(ctx context.Context, in bulk.Inputs, args listsArgs) ([][]byte, error) {
	pairs, err := args.Pairs.TakePairs(ctx, in, args.Part)
	if err != nil {
		return nil, err
	}
	lo, hi := args.Cut.span(args.Part)
	space := in
	// The offsets have 64 bits, since there may be more than 2^32 pairs before repeats are removed.
	wide, to := csr.BuildRange[uint64](args.Cut.Elements, lo, hi, pairs, space)
	if err := limit.CheckContracted(int64(len(to))); err != nil {
		return nil, step.Refuse(err)
	}
	start := bulk.Make[uint32](space, hi-lo)
	for i := range start {
		start[i] = uint32(wide[i])
	}
	return [][]byte{listsCountSection: step.JSON(len(to)), listsStartSection: step.Bytes(start), listsToSection: step.Bytes(to)}, nil
}}

// listsAtOnce does the work of the renumber and lists stages, for a graph with few edges.
func listsAtOnce(g input.Edges, edges int64, element []uint32, n int, space bulk.Space) (up, down graph.Adjacency) {
	// The look-ups have a loop of their own, so that their cache misses overlap.
	pairs := bulk.Make[[2]uint32](space, int(edges))[:0]
	for v, x := range element {
		for _, w := range g.Row(uint32(v)) {
			pairs = append(pairs, [2]uint32{x, element[w]})
		}
	}
	pairs = slices.DeleteFunc(pairs, func(pair [2]uint32) bool { return pair[0] == pair[1] })
	up.N = n
	up.Start, up.To = csr.BuildRange[uint32](n, 0, n, [][][2]uint32{pairs}, space)
	bulk.Free(space, pairs)
	return up, mirror(&up)
}

// mirror makes Down from Up, and needs no sorting.
func mirror(up *graph.Adjacency) graph.Adjacency {
	last := uint32(up.N - 1)
	start := make([]uint32, up.N+1)
	to := make([]uint32, len(up.To))
	for _, y := range up.To {
		start[last-y]++
	}
	addUp(start)
	for x := range up.N {
		for _, y := range Row(up, x) {
			start[last-y]--
			to[start[last-y]] = last - uint32(x)
		}
	}
	return graph.Adjacency{N: up.N, Start: start, To: to}
}

// addUp turns the sizes of lists into the offsets of their ends. If each list is then filled
// backwards, those offsets become the starts.
func addUp(sizes []uint32) {
	for i := 1; i < len(sizes); i++ {
		sizes[i] += sizes[i-1]
	}
}

// madeLists describes the blocks of the lists stage.
type madeLists struct {
	Cut cut
	// Counts has the edges of each part.
	Counts []int64
}

func (m madeLists) edges() (total int64) {
	for _, count := range m.Counts[:m.Cut.ranges()] {
		total += count
	}
	return total
}

// read puts each part in its place in Up or Down.
func (m madeLists) read(ctx context.Context, in bulk.Inputs) (up, down graph.Adjacency, err error) {
	n, edges, space := m.Cut.Elements, m.edges(), in
	var sides [2]graph.Adjacency
	for i := range sides {
		sides[i] = graph.Adjacency{N: n, Start: bulk.Make[uint32](space, n+1), To: bulk.Make[uint32](space, int(edges))}
		sides[i].Start[n] = uint32(edges)
	}
	before := make([]int64, len(m.Counts))
	for part := range before {
		if part%m.Cut.ranges() > 0 {
			before[part] = before[part-1] + m.Counts[part-1]
		}
	}
	err = step.Parallel(ctx, len(m.Counts), func(ctx context.Context, part int) error {
		side, block := &sides[part/m.Cut.ranges()], step.Block(listsStage, part)
		lo, hi := m.Cut.span(part)
		start, to := side.Start[lo:hi], side.To[before[part]:][:m.Counts[part]]
		if err := step.ReadInto(ctx, in, block, listsStartSection, step.Bytes(start), step.Bytes(to)); err != nil {
			return err
		}
		for x := range start {
			start[x] += uint32(before[part])
		}
		return nil
	})
	return sides[0], sides[1], err
}
