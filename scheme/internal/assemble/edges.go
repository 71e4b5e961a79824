package assemble

import (
	"context"
	"math/bits"
	"time"

	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/internal/input/csr"
	"github.com/reachlabel/reachlabel/internal/outlook"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// Two stages make the archive's table of edges. Each has a task for each range of vertices.
//
//	reverse      a range's rows → its edges turned round, by the range of their new start
//	edge-table   a range's rows, and the edges turned towards it → a segment of the table
const (
	reverseStage = "reverse"
	tableStage   = "edge-table"

	// pairBytes is the size of an edge as it passes from the first stage to the second.
	pairBytes = 8
)

// Edges cuts a graph into ranges of Each vertices, which are whole pages of the table.
type Edges struct {
	Input          input.Source
	Vertices, Each int
	// Ends counts the edges. An undirected edge counts twice.
	Ends int64
}

// CutEdges chooses the ranges. If the input's rows are already cut into blocks, it uses the same
// cuts.
func CutEdges(from input.Source, vertices int, ends int64) Edges {
	each := from.RowsEach
	if each == 0 {
		tasks := max(2, step.Tasks(pairBytes*ends, from.SortBytes()))
		each = max(1, step.Ceil(vertices, tasks*pages.LargestPage)) * pages.LargestPage
	}
	return Edges{Input: from, Vertices: vertices, Each: each, Ends: ends}
}

func (e Edges) ranges() int { return step.Ceil(e.Vertices, e.Each) }

// Bytes guesses the size of the table, for edges that are spread evenly.
func (e Edges) Bytes() int64 {
	n := int64(e.Vertices)
	meanGap := n * n / (e.Ends + n + 1)
	return 5*n/2 + 2*e.Ends*int64(bits.Len64(uint64(meanGap))+5)/8
}

// Ahead estimates the two stages. The bytes of the second include the table's copy in the archive.
func (e Edges) Ahead() []outlook.Stage {
	count := e.ranges()
	return []outlook.Stage{
		{Name: reverseStage, Tasks: count, Work: time.Duration(15 * e.Ends), Bytes: pairBytes * e.Ends, Requests: step.Requests(0, count)},
		{Name: tableStage, Tasks: count, Work: time.Duration(40 * e.Ends), Bytes: 2 * e.Bytes(), Requests: step.Requests(count, count)},
	}
}

// Plan makes the table.
func (e Edges) Plan(ctx context.Context, r bulk.Runner) (table Archive, err error) {
	var summaries [][]byte
	if count := e.ranges(); count > 0 {
		if err := reverseTask.Stage(ctx, r, reverseStage, count, taskBytes, func(i int) edgesArgs { return edgesArgs{Edges: e, Range: i} }); err != nil {
			return table, err
		}
		reversed, err := step.Exchange{Stage: reverseStage, Blocks: count, Takers: count, Each: 1}.Index(ctx, r)
		if err != nil {
			return table, err
		}
		memory := taskBytes + csr.GroupBytes(e.Each, e.Ends/int64(count))
		if err := tableTask.Stage(ctx, r, tableStage, count, memory, func(i int) edgesArgs { return edgesArgs{e, i, reversed} }); err != nil {
			return table, err
		}
		if summaries, err = step.Gather(ctx, r, tableStage, count, summarySection); err != nil {
			return table, err
		}
	}
	for i := range summaries {
		table.Segments = append(table.Segments, step.Block(tableStage, i))
	}
	table.Head, table.Size, err = pages.Head(pages.Meta{Shift: pages.EdgeShift}, summaries)
	return table, err
}

type edgesArgs struct {
	Edges
	Range    int
	Reversed step.Exchange `json:",omitzero"`
}

func (a edgesArgs) span() (lo, hi int) { return a.Range * a.Each, min(a.Vertices, (a.Range+1)*a.Each) }

var reverseTask = step.Func[edgesArgs]{Kind: "reverse", Run: func(ctx context.Context, in bulk.Inputs, a edgesArgs) ([][]byte, error) {
	lo, hi := a.span()
	g, err := a.Input.EdgesFrom(ctx, in, lo, hi)
	if err != nil {
		return nil, err
	}
	out := step.NewBuckets[uint32](in, a.ranges())
	for v := uint32(lo); v < uint32(hi); v++ {
		for _, w := range g.Row(v) {
			taker := int(w / uint32(a.Each))
			out.Open[taker] = append(out.Room(taker, 2), w, v)
		}
	}
	return out.Sections(), ctx.Err()
}}

var tableTask = step.Func[edgesArgs]{Kind: "edge-table", Run: func(ctx context.Context, in bulk.Inputs, a edgesArgs) ([][]byte, error) {
	lo, hi := a.span()
	g, err := a.Input.EdgesFrom(ctx, in, lo, hi)
	if err != nil {
		return nil, err
	}
	pairs, err := a.Reversed.TakePairs(ctx, in, a.Range)
	if err != nil {
		return nil, err
	}
	space := in
	// The pairs come in the order of the predecessors, so the rows need no sorting.
	start, from := csr.Group[uint64](lo, hi, pairs, space)
	predecessors := func(v uint32) []uint32 { return from[start[int(v)-lo]:start[int(v)-lo+1]] }

	total, longest := 0, 0
	for v := uint32(lo); v < uint32(hi); v++ {
		ends := len(g.Row(v)) + len(predecessors(v))
		total, longest = total+ends, max(longest, ends)
	}
	w := pages.NewSegmentWriter(pages.EdgeShift, space.Allocate(pages.EdgeRoom(hi-lo, total))[:0])
	w.AddEdges(lo, hi, g.Row, predecessors, space.Allocate(pages.EdgeRoom(pages.RowsInRecord, min(total, pages.RowsInRecord*longest))))
	summary, body := w.Finish()
	return [][]byte{bodySection: body, sumsSection: bulk.Sums(body), summarySection: summary}, ctx.Err()
}}
