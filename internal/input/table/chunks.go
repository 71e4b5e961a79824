package table

import (
	"context"
	"errors"
	"io"
	"runtime"
	"slices"

	"github.com/reachlabel/reachlabel/internal/input/builder"
)

// chunkSize is the text that one goroutine parses at a time.
const chunkSize = 2 << 20

// chunk is a run of whole records. Chunks are parsed in any order but checked in
// the order of the input, so the error reported is always the first.
type chunk struct {
	text   []byte
	batch  builder.Batch
	result chan result
}

type result struct {
	Counts
	err error
}

// Read adds the edges of a table's body to b. After an error, b is of no use.
func (l *Layout) Read(ctx context.Context, body io.Reader, b *builder.Builder) (Counts, error) {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	limit := min(runtime.GOMAXPROCS(0), 16) + 2
	free, busy := make(chan *chunk, limit), make(chan *chunk, limit)
	for range limit {
		free <- &chunk{result: make(chan result, 1)}
	}
	// Nothing waits for this goroutine: a read of a pipe cannot be interrupted.
	go l.cut(ctx, body, b, free, busy)

	total := Counts{Lines: l.Lines}
	for c := range busy {
		got := <-c.result
		if at, ok := errors.AsType[*LineError](got.err); ok {
			at.Line += total.Lines
		}
		total.add(got.Counts)
		if got.err != nil {
			return total, got.err
		}
		free <- c
	}
	return total, ctx.Err()
}

// cut makes chunks of r and starts a parser on each.
func (l *Layout) cut(ctx context.Context, r io.Reader, b *builder.Builder, free <-chan *chunk, busy chan<- *chunk) {
	defer close(busy)
	var rest []byte
	for last := false; !last; {
		var c *chunk
		select {
		case <-ctx.Done():
			return
		case c = <-free:
		}
		busy <- c

		c.text = append(c.text[:0], rest...)
		end := 0
		for end == 0 {
			if len(c.text) > MaxLine {
				c.result <- result{err: &LineError{1, ErrLongLine}}
				return
			}
			var err error
			if c.text, last, err = Fill(r, c.text, max(chunkSize, min(2*len(c.text), MaxLine+1))); err != nil {
				c.result <- result{err: err}
				return
			} else if last {
				c.text = append(c.text, '\n')
				end = len(c.text)
			} else {
				end = l.Whole(c.text)
			}
		}
		rest = append(rest[:0], c.text[end:]...)
		go func() {
			counts, err := l.parse(c.text[:end], &c.batch, func(u, v []byte, _ int64) error { return Add(&c.batch, u, v, l.Undirected) })
			if err == nil {
				err = b.Flush(&c.batch)
			}
			c.result <- result{counts, err}
		}()
	}
}

// Fill reads on until text has size bytes, and reports whether r ended first.
func Fill(r io.Reader, text []byte, size int) (_ []byte, ended bool, err error) {
	for len(text) < size && err == nil {
		// A small file should not cost a whole chunk.
		if len(text) == cap(text) {
			text = slices.Grow(text, min(size-len(text), max(64<<10, 32*len(text)))+1)
		}
		var n int
		n, err = r.Read(text[len(text):min(size, cap(text))])
		text = text[:len(text)+n]
	}
	if err == io.EOF { // An error that wraps EOF is a stream cut short.
		return text, true, nil
	}
	return text, false, err
}
