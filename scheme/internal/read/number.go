package read

import (
	"context"
	"slices"

	"github.com/reachlabel/reachlabel/internal/bitmat"
	"github.com/reachlabel/reachlabel/internal/input/builder"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// A number block has a section of edges for each range of sources. Its last section has a byte for
// each edge in Doubted, which is 1 if some other edge shares an end with it. A doubted edge is a
// first row that may really be a header.
type numberArgs struct {
	Block             string
	Taker             int
	Places            step.Exchange
	Input             input.Source
	Reverse, BothWays bool
	Doubted           [][2]uint32 `json:",omitempty"`
}

var numberTask = step.Func[numberArgs]{Kind: "number", Run: number}

type numberer struct {
	numberArgs
	numbering *input.Numbering
	// places has what is left of the section from each range of names.
	places [][]uint32
	out    *step.Buckets[uint32]
	doubts doubtWatch
}

func number(ctx context.Context, in bulk.Inputs, args numberArgs) ([][]byte, error) {
	summary, err := step.ReadJSON[parseSummary](ctx, in, args.Block, parseSummarySection)
	if err != nil {
		return nil, err
	}
	space := in
	n := numberer{
		numberArgs: args, doubts: newDoubtWatch(args.Doubted),
		out: step.NewBuckets[uint32](space, step.Ceil(args.Input.Vertices, args.Input.RowsEach)),
	}
	if n.numbering, err = args.Input.Numbers.Open(ctx, in); err != nil {
		return nil, err
	}
	blocks, err := args.Places.Take(ctx, in, args.Taker)
	if err != nil {
		return nil, err
	}
	for _, sections := range blocks {
		n.places = append(n.places, step.View[uint32](sections[0]))
	}
	var vertices []uint32
	for _, r := range summary.Runs {
		vertices = n.nextRun(vertices[:0])
		err := step.Visit(ctx, in, []step.Span{{Block: args.Block, Lo: r.Section, Hi: r.Section + 1}}, func(_ int, sections [][]byte) {
			n.route(step.Pairs(sections[0]), vertices)
		})
		if err != nil {
			return nil, err
		}
	}
	return append(n.out.Sections(), n.doubts.touched), nil
}

// nextRun appends the vertex of each name of the next run.
func (n *numberer) nextRun(vertices []uint32) []uint32 {
	first := uint32(n.Input.Numbers.Count)
	for i, places := range n.places {
		count := places[0]
		for _, place := range places[1 : 1+count] {
			vertices = append(vertices, first+place)
		}
		n.places[i] = places[1+count:]
		first += uint32(n.Input.Words[i])
	}
	return vertices
}

func (n *numberer) route(edges [][2]uint32, vertices []uint32) {
	// The look-ups have a loop of their own, so that their cache misses overlap.
	for i := range edges {
		for side, end := range edges[i] {
			if end >= builder.Interned {
				edges[i][side] = vertices[end-builder.Interned]
			} else {
				edges[i][side] = n.numbering.Vertex(end)
			}
		}
	}
	rowsEach := uint32(n.Input.RowsEach)
	add := func(u, v uint32) {
		i := int(u / rowsEach)
		n.out.Open[i] = append(n.out.Room(i, 2), u, v)
	}
	for _, e := range edges {
		if e[0] == e[1] {
			continue
		}
		if len(n.Doubted) > 0 {
			n.doubts.see(e)
		}
		if n.BothWays || !n.Reverse {
			add(e[0], e[1])
		}
		if n.BothWays || n.Reverse {
			add(e[1], e[0])
		}
	}
}

// A doubtWatch finds which of some edges share an end with any other.
type doubtWatch struct {
	edges   [][2]uint32
	touched []byte
	// ends is a filter: it has the low bits of those edges' ends, and so rules out most other
	// vertices.
	ends bitmat.Set
}

const watchedBits = 1<<20 - 1

func newDoubtWatch(edges [][2]uint32) doubtWatch {
	w := doubtWatch{edges: edges, touched: make([]byte, len(edges)), ends: bitmat.NewSet(watchedBits + 1)}
	w.markEnds()
	return w
}

func (w *doubtWatch) markEnds() {
	for i, e := range w.edges {
		if w.touched[i] == 0 {
			w.ends.Add(int(e[0] & watchedBits))
			w.ends.Add(int(e[1] & watchedBits))
		}
	}
}

func (w *doubtWatch) see(e [2]uint32) {
	if !w.ends.Has(int(e[0]&watchedBits)) && !w.ends.Has(int(e[1]&watchedBits)) {
		return
	}
	for i, doubted := range w.edges {
		if w.touched[i] == 0 && e != doubted && (slices.Contains(e[:], doubted[0]) || slices.Contains(e[:], doubted[1])) {
			w.touched[i] = 1
			clear(w.ends)
			w.markEnds()
		}
	}
}
