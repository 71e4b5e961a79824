package pairs

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"unsafe"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// A batch is the whole records that one read completed. Its lines count from its start.
type batch struct {
	text    []byte
	layout  *table.Layout
	readErr error // what came after text

	// names has two for each question, and lineOf its line.
	names  []string
	lineOf []int64
	// gap is the first of the empty rows at the end, which a later question makes a fault.
	gap int64

	done     chan struct{}
	answers  []byte
	lines    int64
	warnings []audit.Warning
	err      error
}

var errGap = errors.New("the row is empty, so the answers below it would move up by one: delete it")

func (b *batch) add(u, v []byte, line int64) error {
	switch {
	case len(u)+len(v) == 0:
		b.gap = cmp.Or(b.gap, line)
	case b.gap > 0:
		return errGap
	case len(u) == 0 || len(v) == 0:
		return errors.New("a question needs two vertices")
	default:
		// The text is the batch's own, and never changes.
		b.names = append(b.names, unsafe.String(&u[0], len(u)), unsafe.String(&v[0], len(v)))
		b.lineOf = append(b.lineOf, line)
	}
	return nil
}

func (b *batch) answer(ctx context.Context, a *archive.Archive) error {
	rows := bytes.Count(b.text, []byte("\n"))
	b.names, b.lineOf = make([]string, 0, 2*rows), make([]int64, 0, rows)
	counts, rowErr := b.layout.Each(b.text, b.add)
	b.noteSkipped(&counts.Census)
	answers, err := Ask(ctx, a, b.names...)
	if errors.Is(err, archive.ErrUnknownVertex) && b.respell(IsVertex(ctx, a), 2*len(answers)) {
		answers, err = Ask(ctx, a, b.names...)
	}
	b.lines, b.answers = counts.Lines, make([]byte, 0, 6*len(answers))
	for _, answer := range answers {
		b.answers = append(append(b.answers, answer.String()...), '\n')
	}
	switch i := len(answers); {
	case err != nil:
		return &blame.LineError{Line: b.lineOf[i], Err: cmp.Or(audit.CheckName([]byte(b.names[2*i])), audit.CheckName([]byte(b.names[2*i+1])), err)}
	case errors.Is(rowErr, errGap):
		return &blame.LineError{Line: b.gap, Err: errGap}
	case rowErr == nil && b.readErr != nil:
		return &blame.LineError{Line: b.lines + 1, Err: b.readErr}
	}
	return rowErr
}

func (b *batch) warn(line int64, format string, args ...any) {
	b.warnings = append(b.warnings, audit.Warning{Line: line, Topic: format, Text: fmt.Sprintf(format, args...)})
}

// noteSkipped warns of the lines that look like rows and get no answer.
func (b *batch) noteSkipped(c *audit.Census) {
	if s := c.Seen[audit.HashRow]; s.Count > 0 {
		b.warn(s.Line, "%s is taken for a comment, and gets no answer: pass --comments yes if that is right, or --comments spaced", blame.Excerpt(s.Text))
	}
	if s := c.Seen[audit.RepeatedHeader]; s.Count > 0 {
		b.warn(s.Line, "the header is repeated here, and gets no answer")
	}
}

// respell mends, from one name on, those that are no vertex until their encoding or their
// number's spelling is undone. It reports whether there were any.
func (b *batch) respell(isVertex func(string) bool, from int) (mended bool) {
	for i := from; i < len(b.names); i++ {
		meant := string(audit.Respell([]byte(b.names[i])))
		if meant == b.names[i] || isVertex(b.names[i]) {
			continue
		}
		if !mended && isVertex(meant) {
			b.warn(b.lineOf[i/2], "%s is no vertex, and is read as %s", blame.Excerpt(b.names[i]), blame.Excerpt(meant))
		}
		b.names[i], mended = meant, true
	}
	return mended
}
