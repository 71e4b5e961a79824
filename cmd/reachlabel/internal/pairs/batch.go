package pairs

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"unsafe"

	"github.com/reachlabel/reachlabel/archive"
	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// A batch is the whole records that one read completed, or some rows of Parquet. Its lines count from its start.
type batch struct {
	text    []byte
	layout  *table.Layout
	readErr error // what came after text

	// names has two for each question, and lineOf its line.
	names  []string
	lineOf []int64
	// gap is the first of the empty rows at the end, which a later question makes a fault.
	gap int64

	done chan struct{}
	// The results are lines in answers, or for a table, three cells for each question.
	answers  []byte
	cells    []string
	lines    int64
	warnings []audit.Warning
	err      error
}

var errGap = errors.New("the row is empty, so the later answers would not line up with their rows: delete it")

func (b *batch) gapError() error { return &blame.LineError{Line: b.gap, Err: errGap} }

func (b *batch) add(u, v []byte, line int64, keepGoing bool) error {
	switch {
	case keepGoing:
	case len(u)+len(v) == 0:
		b.gap = cmp.Or(b.gap, line)
		return nil
	case b.gap > 0:
		return errGap
	case len(u) == 0 || len(v) == 0:
		return errors.New("a question needs two vertices; --keep-going answers unknown for an empty cell")
	}
	// The text is the batch's own, and never changes.
	b.names = append(b.names, unsafe.String(unsafe.SliceData(u), len(u)), unsafe.String(unsafe.SliceData(v), len(v)))
	b.lineOf = append(b.lineOf, line)
	return nil
}

// answerText finds the questions in the text, and answers those before any fault.
func (b *batch) answerText(ctx context.Context, a *archive.Archive, o Options) error {
	rows := bytes.Count(b.text, []byte("\n"))
	b.names, b.lineOf = make([]string, 0, 2*rows), make([]int64, 0, rows)
	counts, rowErr := b.layout.Each(b.text, func(u, v []byte, line int64) error { return b.add(u, v, line, o.KeepGoing) })
	b.lines = counts.Lines
	b.noteSkipped(&counts.Census)
	if err := b.answer(ctx, a, o); err != nil {
		return err
	}
	switch {
	case errors.Is(rowErr, errGap):
		return b.gapError()
	case rowErr == nil && b.readErr != nil:
		return &blame.LineError{Line: b.lines + 1, Err: b.readErr}
	}
	return rowErr
}

func (b *batch) answer(ctx context.Context, a *archive.Archive, o Options) error {
	if o.Table != nil {
		b.cells = make([]string, 0, 3*len(b.lineOf))
	} else {
		b.answers = make([]byte, 0, 6*len(b.lineOf))
	}
	for first := 0; first < len(b.names); first += Step(a) {
		if err := b.answerSome(ctx, a, o, first, min(len(b.names), first+Step(a))); err != nil {
			return err
		}
	}
	return nil
}

// answerSome answers the questions between two of the names.
func (b *batch) answerSome(ctx context.Context, a *archive.Archive, o Options, from, to int) error {
	names := b.names[from:to]
	answers, unknown, err := a.AskAll(ctx, names)
	if err == nil && b.respell(ctx, a, from, unknown) {
		answers, unknown, err = a.AskAll(ctx, names)
	}
	if err != nil {
		return &blame.LineError{Line: b.lineOf[from/2], Err: err}
	}
	for pair, answer := range answers {
		u, v, text := names[2*pair], names[2*pair+1], answer.String()
		if len(unknown) > 0 && unknown[0] == pair {
			unknown, text = unknown[1:], unknownAnswer
			if !o.KeepGoing {
				_, err = Labels(ctx, a, []string{u, v})
				return &blame.LineError{Line: b.lineOf[from/2+pair], Err: cmp.Or(audit.CheckName([]byte(u)), audit.CheckName([]byte(v)), err)}
			}
		}
		if o.Table != nil {
			b.cells = append(b.cells, u, v, text)
			continue
		}
		if o.Names {
			b.answers = append(AppendRow(b.answers, u, v), '\t')
		}
		b.answers = append(append(b.answers, text...), '\n')
	}
	return nil
}

// unknownAnswer is that of a pair with a vertex that the archive lacks.
const unknownAnswer = "unknown"

func (b *batch) warn(line int64, format string, args ...any) {
	b.warnings = append(b.warnings, audit.Warning{Line: line, Topic: format, Text: fmt.Sprintf(format, args...)})
}

// noteSkipped warns of the lines that look like rows and get no answer.
func (b *batch) noteSkipped(c *audit.Census) {
	if s := c.Seen[audit.HashRow]; s.Count > 0 {
		b.warn(s.Line, "%s is taken for a comment, and gets no answer: pass --comments yes if that is right, or --comments spaced", blame.Excerpt(s.Text))
	}
	if s := c.Seen[audit.Swallowed]; s.Count > 0 {
		b.warn(s.Line, "a quoted field here contains lines that look like rows, and they get no answer: pass --quotes none if a quote is an ordinary character, or --quotes csv")
	}
	if s := c.Seen[audit.RepeatedHeader]; s.Count > 0 {
		b.warn(s.Line, "the header is repeated here, and gets no answer")
	}
}

// respell replaces the unknown names, in some pairs from one name on, that are vertices once their
// encoding or their number's spelling is undone. It reports whether there were any.
func (b *batch) respell(ctx context.Context, a *archive.Archive, from int, unknownPairs []int) (changed bool) {
	isVertex := IsVertex(ctx, a)
	for _, pair := range unknownPairs {
		for i := from + 2*pair; i < from+2*pair+2; i++ {
			name := b.names[i]
			meant := string(audit.Respell([]byte(name)))
			if meant == name || isVertex(name) {
				continue
			}
			b.names[i] = meant
			if !changed && isVertex(meant) {
				b.warn(b.lineOf[i/2], "%s is not a vertex, so it is read as %s", blame.Excerpt(name), blame.Excerpt(meant))
				changed = true
			}
		}
	}
	return changed
}

// AppendRow appends fields with tabs between them. One that would not be read back as it
// is goes in quotes, as in CSV.
func AppendRow(dst []byte, fields ...string) []byte {
	for i, field := range fields {
		if i > 0 {
			dst = append(dst, '\t')
		}
		if strings.ContainsAny(field, "\t\"") || strings.TrimSpace(field) != field {
			field = `"` + strings.ReplaceAll(field, `"`, `""`) + `"`
		}
		dst = append(dst, field...)
	}
	return dst
}
