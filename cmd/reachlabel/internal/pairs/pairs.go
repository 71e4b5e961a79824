// Package pairs answers questions that name their vertices.
package pairs

import (
	"cmp"
	"context"
	"errors"
	"io"
	"slices"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/cmd/reachlabel/internal/tabular"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/formats"
	"github.com/reachlabel/reachlabel/internal/input/source"
)

// Options say how to read a table of pairs, and how to answer it.
type Options struct {
	formats.Options
	// Names puts a pair before its answer, with tabs. KeepGoing answers "unknown" for a pair
	// with an unknown vertex or an empty cell, which is otherwise an error.
	Names, KeepGoing bool
	// Table, if set, gets each pair and its answer in place of a line.
	Table tabular.Writer
	// Warn is told of each kind of doubt once, with its file and line. An error from it ends the run.
	Warn func(doubt error) error
}

// Answer writes a line to w for each row of an input, in order. The input may be a folder of
// parts. It stops at the first bad row, having answered all before it.
func Answer(ctx context.Context, a *archive.Archive, input string, o Options, w io.Writer) error {
	files, err := source.Parts(ctx, input)
	if err != nil {
		return err
	}
	q := newAnswerer(ctx, a, o, len(files) > 1, w)
	for _, file := range files {
		src, err := source.Open(ctx, file)
		if err != nil {
			return err
		}
		err = q.answerFile(ctx, src)
		_ = src.Close() // It was only read.
		if err != nil {
			return err
		}
	}
	return nil
}

// An answerer takes the files, and their batches, in order.
type answerer struct {
	Options
	archive   *archive.Archive
	isVertex  func(name string) bool
	questions formats.Questions
	w         io.Writer
	warned    map[string]bool
	// file is the present one, and lines counts those of its batches so far.
	file  string
	lines int64
	// gap is the error for an empty row, which stands only if a question follows it.
	gap error
}

func newAnswerer(ctx context.Context, a *archive.Archive, o Options, several bool, w io.Writer) *answerer {
	isVertex := IsVertex(ctx, a)
	return &answerer{Options: o, archive: a, isVertex: isVertex, questions: formats.NewQuestions(o.Options, several, isVertex), w: w, warned: map[string]bool{}}
}

func (q *answerer) answerFile(ctx context.Context, src *source.Source) error {
	q.file, q.lines = src.Name, 0
	kind, err := q.classify(ctx, src)
	if err == nil && kind == formats.Parquet {
		err = q.answerParquet(ctx, src)
	} else if err == nil && kind == formats.Table {
		err = q.answerText(ctx, src)
	}
	if errors.Is(err, formats.ErrNoPairs) && q.Warn != nil {
		return q.Warn(blame.Named(src.Name, err))
	}
	return blame.Named(src.Name, err)
}

// classify gives up at an interruption, which a read of a pipe would not notice.
func (q *answerer) classify(ctx context.Context, src *source.Source) (formats.Kind, error) {
	var kind formats.Kind
	failure := make(chan error, 1)
	go func() {
		var err error
		kind, err = q.questions.Classify(src)
		failure <- err
	}()
	select {
	case err := <-failure:
		return kind, err
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

func (q *answerer) write(b *batch) (err error) {
	above := b.layout.Lines + q.lines
	if q.gap != nil && len(b.names) > 0 {
		return q.gap
	}
	for i := range b.warnings {
		b.warnings[i].Line += above
	}
	for _, w := range slices.Concat(b.layout.Warnings, b.warnings) {
		if q.warned[w.Topic] || q.Warn == nil {
			continue
		}
		q.warned[w.Topic] = true
		if err := q.Warn(blame.Named(q.file, blame.At(w.Line, "%s", w.Text))); err != nil {
			return err
		}
	}
	if q.gap == nil && b.gap > 0 {
		q.gap = blame.Named(q.file, blame.Below(above, b.gapError()))
	}
	q.lines += b.lines
	if q.Table != nil {
		err = cmp.Or(q.Table.Write(b.cells), q.Table.Flush())
	} else {
		_, err = q.w.Write(b.answers)
	}
	return cmp.Or(err, blame.Below(above, b.err))
}
