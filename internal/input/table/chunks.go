package table

import (
	"context"
	"io"
	"runtime"
	"slices"

	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/builder"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// chunkSize is the text that one goroutine parses at a time.
const chunkSize = 2 << 20

// chunk is a run of whole records. Chunks are parsed in any order but checked in
// the order of the input, so the error reported is always the first.
type chunk struct {
	text   []byte
	last   bool
	batch  builder.Batch
	result chan result
}

type result struct {
	Counts
	err error
}

// addTo counts a chunk in, and returns its error at its line of the whole.
func (r result) addTo(total *Counts) error {
	err := blame.Below(total.Lines, r.err)
	total.Add(r.Counts)
	return err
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
		if err := (<-c.result).addTo(&total); err != nil {
			return total, err
		}
		free <- c
	}
	return total, ctx.Err()
}

// cut makes chunks of r and starts a parser on each.
func (l *Layout) cut(ctx context.Context, r io.Reader, b *builder.Builder, free <-chan *chunk, busy chan<- *chunk) {
	defer close(busy)
	records := cutter{layout: l, r: r, size: chunkSize}
	for !records.ended {
		var c *chunk
		select {
		case <-ctx.Done():
			return
		case c = <-free:
		}
		busy <- c
		if err := records.next(c); err != nil {
			c.result <- result{err: err}
			return
		}
		go func() {
			counts, err := l.addChunk(c, b)
			c.result <- result{counts, err}
		}()
	}
}

func (l *Layout) addChunk(c *chunk, b *builder.Builder) (Counts, error) {
	parser := l.NewParser(func(u, v []byte, _ int64) error {
		Add(&c.batch, u, v, l.Undirected)
		return nil
	})
	parser.split.Cut = !c.last
	counts, err := parser.parse(c.text, &c.batch)
	if err == nil {
		err = b.Flush(&c.batch)
	}
	return counts, err
}

// ReadInTurn is Read on this goroutine alone, in chunks of about size bytes, with a
// call of after between them. The builder then fills alike on every machine.
func (l *Layout) ReadInTurn(body io.Reader, size int, b *builder.Builder, after func() error) (Counts, error) {
	records, total := cutter{layout: l, r: body, size: min(size, chunkSize)}, Counts{Lines: l.Lines}
	var c chunk
	for !records.ended {
		got := result{err: records.next(&c)}
		if got.err == nil {
			got.Counts, got.err = l.addChunk(&c, b)
		}
		if err := got.addTo(&total); err != nil {
			return total, err
		}
		if err := after(); err != nil {
			return total, err
		}
	}
	return total, nil
}

// A cutter reads a body as runs of whole records.
type cutter struct {
	layout *Layout
	r      io.Reader
	size   int
	rest   []byte
	ended  bool
}

// next puts the next run in a chunk, and reuses its space.
func (c *cutter) next(into *chunk) (err error) {
	into.text, err = c.read(into.text)
	into.last = c.ended
	return err
}

func (c *cutter) read(space []byte) (text []byte, err error) {
	text = append(space[:0], c.rest...)
	end := 0
	for end == 0 {
		if len(text) > record.MaxLine {
			return text, &blame.LineError{Line: 1, Err: record.ErrLongLine}
		}
		if text, c.ended, err = Fill(c.r, text, max(c.size, min(2*len(text), record.MaxLine+1))); err != nil {
			return text, err
		}
		if c.ended {
			if len(text) > 0 && text[len(text)-1] != '\n' {
				text = append(text, '\n')
			}
			return text, nil
		}
		end = c.layout.Whole(text)
	}
	c.rest = append(c.rest[:0], text[end:]...)
	return text[:end], nil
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
