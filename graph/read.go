package graph

import (
	"context"

	"github.com/reachlabel/reachlabel/internal/formats"
	"github.com/reachlabel/reachlabel/internal/names"
	"github.com/reachlabel/reachlabel/internal/source"
)

// Options adjusts Read. The zero value is ready to use.
type Options struct {
	// Progress, if set, is told how many stored bytes have been read. The total
	// is 0 when it is not known. Calls come from the goroutine that called Read.
	Progress func(done, total int64)
}

// Read returns the union of the edge lists at the given paths, where "-" is
// standard input. An input may be compressed with gzip, whatever its name.
//
// Each line holds two names separated by spaces or tabs, and is an edge from
// the first to the second. Names are compared as text, so 007 and 7 differ.
// A # where a name would start begins a comment. Blank lines and repeated
// edges are ignored. A loop declares its vertex and adds no edge.
func Read(ctx context.Context, inputs []string, o Options) (*Graph, error) {
	l := formats.Loader{Sole: len(inputs) == 1}
	var done int64
	total := totalSize(inputs)
	for _, input := range inputs {
		src, err := source.Open(ctx, input)
		if err != nil {
			return nil, err
		}
		err = l.Load(ctx, src.Name, src, func() {
			if o.Progress != nil {
				o.Progress(done+src.Done(), total)
			}
		})
		src.Close()
		if err != nil {
			return nil, err
		}
		done += src.Done()
	}
	if l.Matrix.Stride != 0 {
		n := l.Matrix.Rows()
		return &Graph{Names{names.List{First: l.First, Run: n}}, Adjacency{N: n, Matrix: l.Matrix}}, nil
	}
	list, start, to := l.Finish()
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return &Graph{Names{list}, Adjacency{N: list.Len(), Start: start, To: to}}, nil
}

func totalSize(inputs []string) (total int64) {
	for _, input := range inputs {
		size, known := source.Size(input)
		if !known {
			return 0
		}
		total += size
	}
	return total
}
