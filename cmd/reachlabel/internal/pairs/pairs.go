// Package pairs answers questions that name their vertices.
package pairs

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"runtime"
	"slices"
	"sync"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/record"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

const readSize = 256 << 10

// Options say how to read a table of pairs.
type Options struct {
	table.Options
	// Names puts a pair before its answer, with tabs. KeepGoing answers "unknown" for a pair
	// with an unknown vertex, which is otherwise an error.
	Names, KeepGoing bool
	// Warn is told of each kind of doubt once, with its line. An error from it ends the run.
	Warn func(doubt error) error
}

// Answer writes a line to w for each row of a table, in order, and never waits
// for more input while it has an answer to give. It stops at the first bad row,
// having answered all before it. A read of r may outlast a failed call.
func Answer(ctx context.Context, a *archive.Archive, r io.Reader, o Options, w io.Writer) error {
	var workers sync.WaitGroup
	defer workers.Wait() // the caller may unmap the archive next
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	reads := make(chan read)
	go readAll(ctx, r, reads)

	c := cutter{options: o.Options, isVertex: IsVertex(ctx, a)}
	out := output{Options: o, w: w, warned: map[string]bool{}}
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
					b.err = b.answer(ctx, a, o)
					close(b.done)
				})
			}
		case <-oldest:
			if err := out.write(running[0]); err != nil {
				return err
			}
			running = running[1:]
		}
	}
	return nil
}

// An output takes the batches in their order.
type output struct {
	Options
	w io.Writer
	// lines counts those of the batches so far, and gap is the first that was an empty row.
	lines, gap int64
	warned     map[string]bool
}

func (o *output) write(b *batch) error {
	above := b.layout.Lines + o.lines
	if o.gap > 0 && len(b.answers) > 0 {
		return &blame.LineError{Line: o.gap, Err: errGap}
	}
	for i := range b.warnings {
		b.warnings[i].Line += above
	}
	for _, w := range slices.Concat(b.layout.Warnings, b.warnings) {
		if o.warned[w.Topic] || o.Warn == nil {
			continue
		}
		o.warned[w.Topic] = true
		if err := o.Warn(blame.At(w.Line, "%s", w.Text)); err != nil {
			return err
		}
	}
	if o.gap == 0 && b.gap > 0 {
		o.gap = above + b.gap
	}
	o.lines += b.lines
	_, err := o.w.Write(b.answers)
	return cmp.Or(err, blame.Below(above, b.err))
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
	} else if len(c.pending) > record.MaxLine {
		r.err = record.ErrLongLine
	} else if r.err == nil && bytes.IndexByte(r.text, '\n') < 0 {
		return nil, nil
	}
	if c.layout == nil {
		head := c.pending[:bytes.LastIndexByte(c.pending, '\n')+1]
		if !ended && r.err == nil && !c.options.Enough(head, c.isVertex) {
			return nil, nil
		}
		layout, err := c.options.Sniff(head, table.QuestionsKind(head), c.isVertex)
		if err != nil {
			return nil, err
		}
		c.layout, c.pending = layout, c.pending[layout.Start:]
	}
	end, layout := len(c.pending), *c.layout
	if !ended {
		end, layout.Cut = c.layout.Whole(c.pending), true
	}
	b := &batch{text: c.pending[:end], layout: &layout, readErr: r.err, done: make(chan struct{})}
	c.pending = append(make([]byte, 0, len(c.pending)-end+len(r.text)), c.pending[end:]...)
	return b, nil
}
