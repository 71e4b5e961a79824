package table

import (
	"bytes"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/reachlabel/reachlabel/internal/input/audit"
	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/builder"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// Counts says what became of some text.
type Counts struct {
	Lines int64
	// Rows counts the records, of which Filtered did not pass --where.
	Rows, Filtered int64
	Census         audit.Census
}

// Add counts in the text that follows.
func (c *Counts) Add(more Counts) {
	c.Census.Add(&more.Census, c.Lines)
	c.Lines += more.Lines
	c.Rows += more.Rows
	c.Filtered += more.Filtered
}

// Each calls edge for each edge of text, which is whole records, with the line
// that it is on. A vertex with no edge comes with an empty name at its other end.
// Lines, in the counts and in an error, are from the start of text.
func (l Layout) Each(text []byte, edge func(u, v []byte, line int64) error) (Counts, error) {
	return l.NewParser(edge).parse(text, nil)
}

// A Parser turns a table's records into edges.
type Parser struct {
	layout *Layout
	edge   func(u, v []byte, line int64) error
	split  record.Splitter
	// audit.Line is the line that the present record starts on.
	audit          audit.Auditor
	rows, filtered int64
	// names has the vertices of the present row's two cells.
	names [2][][]byte
}

// NewParser starts at the first line.
func (l *Layout) NewParser(edge func(u, v []byte, line int64) error) *Parser {
	return &Parser{layout: l, edge: edge, split: record.Splitter{Dialect: l.Dialect}, audit: audit.Auditor{Rules: l.Rules}}
}

// Counts says what has become of the records so far.
func (p *Parser) Counts() Counts { return Counts{p.audit.Line, p.rows, p.filtered, p.audit.Census} }

// Fields takes a row that needs no splitting.
func (p *Parser) Fields(fields [][]byte) error {
	p.audit.Line++
	return p.row(fields)
}

// parse takes the quick way where it can, if there is a batch.
func (p *Parser) parse(text []byte, batch *builder.Batch) (Counts, error) {
	quick := batch != nil && p.layout.isQuick()
	for len(text) > 0 {
		if quick && text[0] <= '9' {
			text = p.addQuickRows(text, batch)
		}
		p.audit.Line++
		size, err := p.split.Next(text)
		if err = p.record(text[:size], err); err != nil {
			p.audit.Line--
			return p.Counts(), &blame.LineError{Line: p.audit.Line + 1, Err: p.blameQuotes(err)}
		}
		if p.split.Breaks > 0 && p.layout.holdsRows(text[:size], p.split.Width) {
			p.audit.See(audit.Swallowed, text[:size])
		}
		p.audit.Line += int64(p.split.Breaks)
		text = text[size:]
	}
	return p.Counts(), nil
}

// blameQuotes adds advice to a fault that a stray quote could have caused.
func (p *Parser) blameQuotes(err error) error {
	if p.split.Breaks > 0 || errors.Is(err, record.ErrUnclosed) || errors.Is(err, record.ErrAfterQuote) {
		return fmt.Errorf("%w; if a quote is an ordinary character, pass --quotes none", err)
	}
	return err
}

// holdsRows reports whether most lines of a record would be rows if it had no quotes.
func (l *Layout) holdsRows(text []byte, width int) bool {
	if l.Most != math.MaxInt {
		width = l.Most
	}
	lines, rows := 0, 0
	for line := range bytes.Lines(text) {
		if len(line) > 1 {
			lines++
		}
		// Prose has commas, but seldom a tab.
		fields := 1 + bytes.Count(line, []byte{l.Delimiter})
		if fields == width || l.Delimiter < ' ' && fields >= 2 {
			rows++
		}
	}
	return rows >= 2 && 3*rows >= 2*lines
}

// record takes what the splitter made of some text.
func (p *Parser) record(text []byte, err error) error {
	l, s := p.layout, &p.split
	switch {
	case s.Kind == record.Comment || err != nil && errors.Is(err, record.ErrHash):
		return p.comment(text, err)
	case err != nil || s.Kind == record.Blank:
		return err
	case s.Kind == record.Rule:
		p.audit.See(audit.Rule, nil)
		return nil
	case len(s.Fields) == 0 && s.Keys != nil && l.isVertex == nil:
		p.audit.See(audit.NoEnds, text[:len(text)-1]) // Its keys may be others than the first rows'.
		return nil
	case len(s.Fields) == 0:
		return p.emptyRow()
	case l.List:
		return p.successors(s.Fields)
	case slices.EqualFunc(s.Fields, l.Header, bytes.Equal) && !p.asks(s.Fields):
		p.audit.See(audit.RepeatedHeader, nil) // As in files that were joined.
		return nil
	}
	if s.Width == 1 && l.Delimiter == '\t' && l.Names == nil && !l.ListsVertices() {
		// A line typed into a list with tabs may have spaces.
		typed := record.Splitter{Dialect: record.Dialect{Delimiter: record.Blanks, Comments: l.Comments, NoQuotes: l.NoQuotes}}
		if _, err := typed.Next(text); err != nil {
			return err
		}
		if l.MayHaveSpaces && l.fits(&typed) {
			p.audit.See(audit.NoTab, text[:len(text)-1])
		}
		s.Fields, s.Width = typed.Fields, typed.Width
	}
	if l.fits(s) {
		return p.row(s.Fields)
	}
	if record.IsFooter(text) || record.IsRule(text[:len(text)-1]) {
		p.audit.See(audit.Rule, nil)
		return nil
	}
	return l.misfit(text, s.Width)
}

func (l *Layout) fits(s *record.Splitter) bool { return s.Width >= l.Least && len(s.Fields) <= l.Most }

func (l *Layout) misfit(text []byte, width int) error {
	advice := l.raggedAdvice(width)
	if l.isVertex != nil {
		advice = "a row is one pair, and a name that holds the separator needs quotes"
	} else if l.Names != nil {
		advice = "a field that holds the separator needs quotes, and the header a name for each column"
	} else if width == 1 && l.Partitions != nil {
		advice = "if a partition is the other end, give its key to --source-column or --target-column, and 1 to the other"
	} else if width == 1 {
		advice += "; if each line is a vertex, give the file to --vertices"
	}
	fields := "fields"
	if l.Style == record.Delimited {
		fields += " separated by " + record.DelimiterName(l.Delimiter)
	}
	return fmt.Errorf("expected %d %s, found %d in %s: %s", max(l.Least, min(l.Most, len(l.Names))), fields, width, blame.Excerpt(text[:len(text)-1]), advice)
}

// asks reports whether a row of a table of questions names two vertices.
func (p *Parser) asks(fields [][]byte) bool {
	l := p.layout
	return l.isVertex != nil && l.isVertex(string(field(fields, l.Source))) && l.isVertex(string(field(fields, l.Target)))
}

func (p *Parser) emptyRow() error {
	p.audit.See(audit.Empty, nil)
	if p.layout.isVertex != nil {
		return p.edge(nil, nil, p.audit.Line)
	}
	return nil
}

// comment counts one, and looks whether it could be a row. doubt is the splitter's.
func (p *Parser) comment(text []byte, doubt error) error {
	l := p.layout
	spaced := record.IsSpaced(text[:len(text)-1])
	if l.Comments == "" && (!spaced || l.isVertex != nil) {
		asRow := record.Splitter{Dialect: l.Dialect}
		asRow.Comments = record.Never
		if !spaced {
			asRow.Comments = record.Spaced
		}
		_, err := asRow.Next(text)
		fits := err == nil && (l.List && asRow.Width > 1 || !l.List && l.fits(&asRow))
		if fits && l.isVertex != nil && l.isQuestion(asRow.Fields) {
			return p.row(asRow.Fields)
		}
		if fits && !spaced && l.couldBeEdge(asRow.Fields) {
			p.audit.See(audit.HashRow, text[:len(text)-1])
		}
	}
	if spaced {
		p.audit.See(audit.SpacedComment, nil)
	}
	p.audit.See(audit.Comment, nil)
	return doubt
}

// couldBeEdge leaves out "#Nodes: 5", and words among numbers.
func (l *Layout) couldBeEdge(fields [][]byte) bool {
	if l.Rules.Tier == audit.AmongNumbers && !isNumeral(string(fields[len(fields)-1])) && !isNumeral(string(field(fields, l.Target))) {
		return false
	}
	return l.List || !bytes.HasSuffix(field(fields, 0), []byte(":"))
}
