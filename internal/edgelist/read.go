package edgelist

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"

	"github.com/reachlabel/reachlabel/internal/builder"
)

// chunkSize is the text that one goroutine parses at a time, and so also the
// limit on a line.
const chunkSize = 2 << 20

// chunk is a run of whole lines. Chunks are parsed in any order but checked in
// the order of the input, so the error reported is always the first.
type chunk struct {
	buffer []byte
	batch  builder.Batch
	result chan result
}

type result struct {
	lines  int64
	err    error
	inLine bool // err is about the last of the lines
}

// Read adds the edges of r to b, and calls tick now and then on the way.
// Errors start with name. After an error, b is of no use.
func Read(ctx context.Context, name string, r io.Reader, b *builder.Builder, tick func()) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()

	limit := min(runtime.GOMAXPROCS(0), 16) + 2
	free, busy := make(chan *chunk, limit), make(chan *chunk, limit)
	for range limit {
		free <- &chunk{result: make(chan result, 1)}
	}
	// Nothing waits for this goroutine: a read of a pipe cannot be interrupted.
	go split(ctx, r, b, free, busy)

	var lines int64
	for {
		select {
		case <-ctx.Done():
			return ctx.Err()
		case c, more := <-busy:
			if !more {
				return ctx.Err()
			}
			var got result
			select {
			case <-ctx.Done():
				return ctx.Err()
			case got = <-c.result:
			}
			lines += got.lines
			if got.inLine {
				return fmt.Errorf("%s:%d: %w", name, lines, got.err)
			}
			if got.err != nil {
				return fmt.Errorf("%s: %w", name, got.err)
			}
			tick()
			free <- c
		}
	}
}

// split cuts r into chunks and starts a parser on each.
func split(ctx context.Context, r io.Reader, b *builder.Builder, free <-chan *chunk, busy chan<- *chunk) {
	defer close(busy)
	var rest []byte
	for first, last := true, false; !last; first = false {
		var c *chunk
		select {
		case <-ctx.Done():
			return
		case c = <-free:
		}
		if c.buffer == nil {
			c.buffer = make([]byte, chunkSize)
		}
		busy <- c

		size := copy(c.buffer, rest)
		for size < chunkSize && !last {
			n, err := r.Read(c.buffer[size:])
			size += n
			if last = errors.Is(err, io.EOF); err != nil && !last {
				c.result <- result{err: err}
				return
			}
		}
		text := c.buffer[:size]
		if last {
			text = append(text, '\n')
		}
		if first {
			text = bytes.TrimPrefix(text, []byte("\ufeff"))
		}
		end := bytes.LastIndexByte(text, '\n') + 1
		if end == 0 {
			c.result <- result{1, fmt.Errorf("the line is longer than %d MiB", chunkSize>>20), true}
			return
		}
		rest = append(rest[:0], text[end:]...)
		go func() {
			lines, err := parse(text[:end], &c.batch)
			if err != nil {
				c.result <- result{lines, err, true}
				return
			}
			c.result <- result{lines: lines, err: b.Flush(&c.batch)}
		}()
	}
}
