package pairs

import (
	"context"
	"errors"
	"runtime"

	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/input/table"
	"github.com/reachlabel/reachlabel/internal/ordered"
)

// rowsInBatch is about as many as one read of text gives.
const rowsInBatch = 1 << 14

// answerParquet gives a row's number in the file where a text would have a line.
func (q *answerer) answerParquet(ctx context.Context, src *source.Source) error {
	batches := func(yield func(*batch, error) bool) {
		b, stopped := &batch{layout: new(table.Layout)}, false
		err := q.questions.ReadParquet(ctx, src, func(l *table.Layout) { b.layout = l }, func(u, v []byte, row int64) error {
			if len(b.lineOf) == rowsInBatch {
				if stopped = !yield(b, nil); stopped {
					return context.Canceled
				}
				b = &batch{layout: b.layout, text: make([]byte, 0, len(b.text)*9/8), names: make([]string, 0, 2*rowsInBatch), lineOf: make([]int64, 0, rowsInBatch)}
			}
			return b.add(b.keep(u), b.keep(v), row, q.KeepGoing)
		})
		// The rows before a fault get their answers first.
		if b.err = err; errors.Is(err, errGap) {
			b.err = b.gapError()
		}
		if !stopped {
			yield(b, nil)
		}
	}
	answer := func(ctx context.Context, b *batch) (*batch, error) {
		if err := b.answer(ctx, q.archive, q.Options); err != nil {
			b.err = err
		}
		return b, nil
	}
	return ordered.Each(ctx, 2*runtime.GOMAXPROCS(0), batches, answer, q.write)
}

// keep copies a cell into the batch's text. If that grows, the earlier cells stay where they were.
func (b *batch) keep(cell []byte) []byte {
	b.text = append(b.text, cell...)
	return b.text[len(b.text)-len(cell):]
}
