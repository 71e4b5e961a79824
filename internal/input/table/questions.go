package table

import (
	"bytes"
	"cmp"
	"math"
	"slices"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// findQuestions reads a table of pairs, of which every row must get one answer.
func (g *guess) findQuestions() error {
	if g.findKnownPair() {
		return g.checkKnownPair()
	}
	for _, step := range []func() error{g.findDialect, g.findHeader, g.findColumns, g.findWidth} {
		if err := step(); err != nil {
			return err
		}
	}
	if g.flags.Header == Yes || g.flags.chosen() || g.Keys != nil || g.ListsVertices() {
		return nil
	}
	for _, r := range g.rows[:len(g.rows)-len(g.body)] {
		if g.isVertex(r.field(g.Source)) || g.isVertex(r.field(g.Target)) {
			g.warn(r.line, "%v names a vertex, but is taken for a header or a title and gets no answer: pass --header yes or --header no", r)
		}
	}
	return g.checkShape()
}

// findKnownPair takes the delimiter under which the first row starts with two vertices,
// and so is no header.
func (g *guess) findKnownPair() bool {
	// An earlier part's header may put the ends in other columns.
	endsAreElsewhere := g.file.Lead != nil && (g.file.Lead.Source != 0 || g.file.Lead.Target != 1)
	if g.flags.Header == Yes || g.flags.chosen() || endsAreElsewhere || g.file.Kind == Adjacency || g.file.Kind == Triples {
		return false
	}
	for _, delimiter := range []byte("\t,;| ") {
		// The first row may look like a comment.
		for _, comments := range []record.Comments{g.Comments, cmp.Or(g.Comments, record.Spaced)} {
			d := record.Dialect{Delimiter: cmp.Or(g.flags.Delimiter, delimiter), Comments: comments}
			if first := g.sample(d, 1); len(first) > 0 && g.isKnown(first[0].field(0)) && g.isKnown(first[0].field(1)) {
				g.Delimiter = d.Delimiter
				g.rows = g.sample(d, SampleRows)
				g.body = g.rows
				return true
			}
		}
	}
	return false
}

func (g *guess) isKnown(name string) bool {
	return name != "" && (g.isVertex(name) || g.isVertex(string(audit.Respell([]byte(name)))))
}

func (g *guess) checkKnownPair() error {
	first := g.rows[0]
	g.Target, g.Least, g.Most = 1, 2, math.MaxInt
	// A third vertex in a row is more likely a slip than a note.
	if len(first.fields) == 2 && first.width == 2 || g.isKnown(first.field(2)) && !isNumeral(first.field(2)) {
		g.Most = 2
	}
	if g.flags.Header == "" && (ends(headingsOf(first.fields)).sure || first.width == 2 && g.HasMark() && numbersColumns(first.fields) && len(g.rows) > 1 && !resembles(first.field(0), g.rows[1:], 0, 1)) {
		g.warn(first.line, "%v names two vertices and gets an answer, but may be a header: pass --header yes or --header no", first)
	}
	if len(g.rows) >= 3 && g.counts(0) && slices.Contains([]string{"0", "1"}, first.field(0)) && !g.counts(1) && g.column(2).every(g.isKnown) && len(g.column(2).set) > 2 {
		return blame.At(first.line, "column 1 looks like row numbers: if it does not hold vertices, pass %s; if it does, %s", numberFlags(1, 2), numberFlags(0, 1))
	}
	return nil
}

// Enough reports whether the lines that have come down a pipe so far hold a row
// that is no header, so that there is something to answer.
func (o Options) Enough(head []byte, isVertex func(string) bool) bool {
	if bytes.Count(head, []byte("\n")) <= o.Skip {
		return false
	}
	l, err := o.Sniff(head, QuestionsKind(head), isVertex)
	return err != nil || len((&guess{Layout: l, file: File{Head: head}}).sample(l.Dialect, 1)) > 0 || bytes.Contains(head, []byte("#")) && l.answersAny(head[l.Start:])
}

func (l *Layout) answersAny(body []byte) bool {
	counts, _ := l.Each(body, func(_, _ []byte, _ int64) error { return nil })
	return counts.Rows > 0
}

// QuestionsKind tells JSON Lines from any other table of pairs.
func QuestionsKind(head []byte) Kind {
	first, _, _ := bytes.Cut(bytes.TrimSpace(head), []byte("\n"))
	if _, err := record.CheckJSON(first); err == nil && (first[0] == '{' || first[0] == '[') {
		return JSONLines
	}
	return Edges
}

// isQuestion decides on a line that may be a comment, given its fields as a row. It is a
// question if it names a vertex, unless it is one that was commented out.
func (l *Layout) isQuestion(fields [][]byte) bool {
	u, v := field(fields, l.Source), field(fields, l.Target)
	if l.ListsVertices() {
		return l.isVertex(string(u))
	}
	if l.isVertex(string(u)) {
		return true
	}
	bare := bytes.TrimLeft(u, "#%")
	return len(bare) > 0 && !record.IsSpaced(u) && !l.isVertex(string(bare)) && l.isVertex(string(v))
}

// ask makes a question of a row's two cells. A list in JSON or Parquet gives one for each item.
func (p *Parser) ask(u, v []byte) error {
	if !p.layout.isListOfNames(u) && !p.layout.isListOfNames(v) {
		return p.edge(u, v, p.audit.Line)
	}
	targets := p.layout.namesIn(v)
	for _, source := range p.layout.namesIn(u) {
		for _, target := range targets {
			if err := p.edge(source, target, p.audit.Line); err != nil {
				return err
			}
		}
	}
	return nil
}

func (l *Layout) isListOfNames(cell []byte) bool {
	return l.Style == record.JSON && len(cell) > 0 && cell[0] == '[' && record.IsBracketed(cell) && !l.isVertex(string(cell))
}

func (l *Layout) namesIn(cell []byte) [][]byte {
	if l.isListOfNames(cell) {
		return record.Items(nil, cell, ',')
	}
	return [][]byte{cell}
}
