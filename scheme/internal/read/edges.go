package read

import (
	"context"

	"github.com/reachlabel/reachlabel/internal/format/pages"
	"github.com/reachlabel/reachlabel/internal/input/csr"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
	"github.com/reachlabel/reachlabel/scheme/internal/input"
	"github.com/reachlabel/reachlabel/scheme/internal/step"
)

// bytesPerName is about what the edges stage reads for each vertex whose name is not a number.
const bytesPerName = 32

type edgesArgs struct {
	Input    input.Source
	Numbered step.Exchange
	Range    int
}

type edgesSummary struct {
	Edges int64
	// PageShift is the page size that suits the range's names. It is found here because no earlier
	// task sees the names together with their vertex numbers.
	PageShift int
}

var edgesTask = step.Func[edgesArgs]{Kind: "edges", Run: sortRows}

func sortRows(ctx context.Context, in bulk.Inputs, args edgesArgs) ([][]byte, error) {
	edges, err := args.Numbered.TakePairs(ctx, in, args.Range)
	if err != nil {
		return nil, err
	}
	lo := args.Range * args.Input.RowsEach
	hi := min(args.Input.Vertices, lo+args.Input.RowsEach)
	start, to := csr.BuildRange[uint64](args.Input.Vertices, lo, hi, edges, in)

	var shift pages.ShiftFinder
	if hi > args.Input.Numbers.Count {
		names, err := args.Input.Names(ctx, in, lo, hi)
		if err != nil {
			return nil, err
		}
		for range hi - lo {
			shift.Add(names.Next())
		}
	}
	return [][]byte{
		input.EdgesSummarySection: step.JSON(edgesSummary{int64(len(to)), shift.Shift()}),
		input.EdgesStartSection:   step.Bytes(start),
		input.EdgesToSection:      step.Bytes(to),
	}, nil
}

var graphTask = step.Func[input.Source]{Kind: "graph", Run: func(ctx context.Context, in bulk.Inputs, from input.Source) ([][]byte, error) {
	g, err := from.Edges(ctx, in)
	if err != nil {
		return nil, err
	}
	matrix := input.AsMatrix(g, in)
	return input.GraphSections(&matrix), nil
}}

var countTask = step.Func[input.Source]{Kind: "count", Run: func(ctx context.Context, in bulk.Inputs, from input.Source) ([][]byte, error) {
	g, err := from.Edges(ctx, in)
	if err != nil {
		return nil, err
	}
	_, count := g.Components()
	return [][]byte{step.JSON(count)}, nil
}}
