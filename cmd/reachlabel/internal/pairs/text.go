package pairs

import (
	"bytes"
	"context"
	"io"
	"runtime"
	"sync"

	"github.com/reachlabel/reachlabel/internal/input/record"
	"github.com/reachlabel/reachlabel/internal/input/source"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

const readSize = 256 << 10

// answerText never waits for more input while it has an answer to give. A read of src may outlast a failed call.
func (q *answerer) answerText(ctx context.Context, src *source.Source) error {
	var workers sync.WaitGroup
	defer workers.Wait() // the caller may unmap the archive next
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	reads := make(chan read)
	go readAll(ctx, src.LazyText(q.Encoding), reads)

	c := cutter{answerer: q, src: src}
	var running []*batch
	for reads != nil || len(running) > 0 {
		next := reads
		if len(running) > 2*runtime.GOMAXPROCS(0) {
			next = nil
		}
		var oldest chan struct{}
		if len(running) > 0 {
			oldest = running[0].done
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case got := <-next:
			b, err := c.cut(got)
			if err != nil {
				return err
			} else if got.err != nil || b != nil && b.readErr != nil {
				reads = nil
			}
			if b != nil {
				running = append(running, b)
				workers.Go(func() {
					b.err = b.answerText(ctx, q.archive, q.Options)
					close(b.done)
				})
			}
		case <-oldest:
			if err := q.write(running[0]); err != nil {
				return err
			}
			running = running[1:]
		}
	}
	return nil
}

type read struct {
	text []byte
	err  error
}

func readAll(ctx context.Context, r io.Reader, reads chan<- read) {
	buffer := make([]byte, readSize)
	for err := error(nil); err == nil; {
		var n int
		n, err = r.Read(buffer)
		select {
		case reads <- read{bytes.Clone(buffer[:n]), err}:
		case <-ctx.Done():
			return
		}
	}
}

// A cutter makes batches of reads. It finds the layout as soon as it can, since
// the writer may be waiting for its first answer.
type cutter struct {
	*answerer
	src     *source.Source
	layout  *table.Layout
	pending []byte
}

func (c *cutter) cut(r read) (*batch, error) {
	c.pending = append(c.pending, r.text...)
	ended := r.err == io.EOF //nolint:errorlint // An error that wraps EOF is a stream cut short.
	if ended {
		c.pending, r.err = append(c.pending, '\n'), nil
	} else if len(c.pending) > record.MaxLine {
		r.err = record.ErrLongLine
	} else if r.err == nil && bytes.IndexByte(r.text, '\n') < 0 {
		return nil, nil
	}
	if c.layout == nil {
		head := c.pending[:bytes.LastIndexByte(c.pending, '\n')+1]
		if !ended && r.err == nil && !c.Enough(head, c.isVertex) {
			return nil, nil
		}
		layout, err := c.questions.Layout(c.src, head)
		if err != nil {
			return nil, err
		}
		c.layout, c.pending = layout, c.pending[min(layout.Start, len(head)):]
	}
	end, layout := len(c.pending), *c.layout
	if !ended {
		end, layout.Cut = c.layout.Whole(c.pending), true
	}
	b := &batch{text: c.pending[:end], layout: &layout, readErr: r.err, done: make(chan struct{})}
	c.pending = append(make([]byte, 0, len(c.pending)-end+len(r.text)), c.pending[end:]...)
	return b, nil
}
