// Package pairs answers questions that name their vertices.
package pairs

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"io"
	"runtime"
	"sync"
	"unsafe"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

const readSize = 256 << 10

// A batch is the whole records that one read completed.
type batch struct {
	text    []byte
	layout  *table.Layout
	readErr error // what came after text

	done    chan struct{}
	answers []byte
	lines   int64
	err     error
}

// Answer writes a line to w for each row of a table, in order, and never waits
// for more input while it has an answer to give. It stops at the first bad row,
// having answered all before it. A read of r may outlast a failed call.
func Answer(ctx context.Context, a *archive.Archive, r io.Reader, o table.Options, w io.Writer) error {
	var workers sync.WaitGroup
	defer workers.Wait() // the caller may unmap the archive next
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	reads := make(chan read)
	go readAll(ctx, r, reads)

	c := cutter{options: o, isVertex: func(name string) bool {
		_, err := a.Lookup(ctx, name)
		return err == nil
	}}
	var running []*batch
	for lines := int64(0); reads != nil || len(running) > 0; {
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
					b.err = b.answer(ctx, a)
					close(b.done)
				})
			}
		case <-oldest:
			b := running[0]
			if at, ok := errors.AsType[*table.LineError](b.err); ok {
				at.Line += lines + b.layout.Lines
			}
			running, lines = running[1:], lines+b.lines
			if _, err := w.Write(b.answers); err != nil || b.err != nil {
				return cmp.Or(err, b.err)
			}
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
	options  table.Options
	isVertex func(string) bool
	layout   *table.Layout
	pending  []byte
}

func (c *cutter) cut(r read) (*batch, error) {
	c.pending = append(c.pending, r.text...)
	ended := r.err == io.EOF //nolint:errorlint // An error that wraps EOF is a stream cut short.
	if ended {
		c.pending, r.err = append(c.pending, '\n'), nil
	} else if len(c.pending) > table.MaxLine {
		r.err = table.ErrLongLine
	} else if r.err == nil && bytes.IndexByte(r.text, '\n') < 0 {
		return nil, nil
	}
	if c.layout == nil {
		head := c.pending[:bytes.LastIndexByte(c.pending, '\n')+1]
		if !ended && r.err == nil && !c.options.Enough(head, c.isVertex) {
			return nil, nil
		}
		layout, err := c.options.Sniff(head, table.Edges, c.isVertex)
		if err != nil {
			return nil, err
		}
		c.layout, c.pending = layout, c.pending[layout.Start:]
	}
	end := len(c.pending)
	if !ended {
		end = c.layout.Whole(c.pending)
	}
	b := &batch{text: c.pending[:end], layout: c.layout, readErr: r.err, done: make(chan struct{})}
	c.pending = append(make([]byte, 0, len(c.pending)-end+len(r.text)), c.pending[end:]...)
	return b, nil
}

func (b *batch) answer(ctx context.Context, a *archive.Archive) error {
	rows := bytes.Count(b.text, []byte("\n"))
	names, lineOf := make([]string, 0, 2*rows), make([]int64, 0, rows)
	counts, rowErr := b.layout.Each(b.text, func(u, v []byte, line int64) error {
		if len(u) == 0 || len(v) == 0 {
			return errors.New("a question needs two vertices")
		}
		// The text is the batch's own, and never changes.
		names, lineOf = append(names, unsafe.String(&u[0], len(u)), unsafe.String(&v[0], len(v))), append(lineOf, line)
		return nil
	})
	answers, err := Ask(ctx, a, names...)
	b.lines, b.answers = counts.Lines, make([]byte, 0, 6*len(answers))
	for _, answer := range answers {
		b.answers = append(append(b.answers, answer.String()...), '\n')
	}
	if i := len(answers); err != nil {
		return &table.LineError{Line: lineOf[i], Err: cmp.Or(table.CheckName([]byte(names[2*i])), table.CheckName([]byte(names[2*i+1])), err)}
	} else if rowErr == nil && b.readErr != nil {
		return &table.LineError{Line: b.lines + 1, Err: b.readErr}
	}
	return rowErr
}
