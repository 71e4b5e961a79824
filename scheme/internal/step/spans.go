package step

import (
	"context"

	"golang.org/x/sync/errgroup"

	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// parallelReads is how many requests run at once, to hide the latency of an object store.
const parallelReads = 64

// Parallel calls read on 0 to count-1, many at once.
func Parallel(ctx context.Context, count int, read func(ctx context.Context, i int) error) error {
	if count == 1 {
		return read(ctx, 0)
	}
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(parallelReads)
	for i := range count {
		group.Go(func() error { return read(ctx, i) })
	}
	return group.Wait()
}

// A Span is the sections of a block from Lo to Hi.
type Span struct {
	Block  string
	Lo, Hi int
	// Places says where the sections are, if that is already known. It saves one request.
	Places []bulk.Place `json:",omitempty"`
}

// Locate fills in the places of the spans that have none.
func Locate(ctx context.Context, r bulk.Blocks, spans []Span) error {
	return Parallel(ctx, len(spans), func(ctx context.Context, i int) (err error) {
		if s := &spans[i]; s.Places == nil && s.Lo < s.Hi {
			s.Places, err = r.Places(ctx, s.Block, s.Lo, s.Hi)
		}
		return err
	})
}

// Read returns the sections of each span, in memory from the task's Space. A span takes one request
// if its Places are known, and otherwise two.
func Read(ctx context.Context, r bulk.Blocks, spans ...Span) ([][][]byte, error) {
	sections, _, err := read(ctx, r, spans)
	return sections, err
}

// Visit is Read for a caller who needs each span's sections only for a moment.
func Visit(ctx context.Context, r bulk.Blocks, spans []Span, visit func(i int, sections [][]byte)) error {
	sections, buffer, err := read(ctx, r, spans)
	for i := 0; i < len(sections) && err == nil; i++ {
		visit(i, sections[i])
	}
	r.Free(buffer)
	return err
}

func read(ctx context.Context, r bulk.Blocks, spans []Span) (sections [][][]byte, buffer []byte, err error) {
	if err := Locate(ctx, r, spans); err != nil {
		return nil, nil, err
	}
	starts := make([]int, len(spans)+1)
	for i, s := range spans {
		starts[i+1] = starts[i] + Ceil(bulk.Span(s.Places), bulk.Alignment)*bulk.Alignment
	}
	buffer, sections = r.Allocate(starts[len(spans)]), make([][][]byte, len(spans))
	return sections, buffer, Parallel(ctx, len(spans), func(ctx context.Context, i int) (err error) {
		s := spans[i]
		sections[i], err = r.Fetch(ctx, s.Block, s.Lo, s.Places, buffer[starts[i]:][:bulk.Span(s.Places)])
		return err
	})
}

// ReadInto reads the sections from first on, each into a buffer of exactly its size.
func ReadInto(ctx context.Context, r bulk.Blocks, block string, first int, buffers ...[]byte) error {
	spans := []Span{{Block: block, Lo: first, Hi: first + len(buffers)}}
	if err := Locate(ctx, r, spans); err != nil {
		return err
	}
	return Parallel(ctx, len(buffers), func(ctx context.Context, i int) error {
		_, err := r.Fetch(ctx, block, first+i, spans[0].Places[i:i+1], buffers[i])
		return err
	})
}
