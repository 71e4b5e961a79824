package table

import (
	"bytes"
	"regexp"
	"slices"

	"github.com/reachlabel/reachlabel/internal/input/record"
)

// typesRow is what DuckDB and Polars print between a header and its rule.
var typesRow = regexp.MustCompile(`^([│┆|\s]*(varchar|u?int\d*|bigint|double|float|boolean|date|timestamp\w*|uuid|decimal\S*)[│┆|\s]+)+$`)

// findPrinted looks for the rules of a table that was printed for people. It reports
// whether they settle the dialect; if not, they are still to be skipped.
func (g *guess) findPrinted() bool {
	lines := g.lines(maxTitle + 3)
	isRule := func(l line) bool { return record.IsRule(l.text) }
	g.Ruled = slices.ContainsFunc(lines, func(l line) bool { return isRule(l) || record.IsFooter(l.text) })
	if !slices.ContainsFunc(lines, isRule) {
		g.Framed = g.flags.Delimiter == 0 && !isInteger(g.flags.Source+g.flags.Target) && every(lines, isFramed)
		if g.Framed {
			g.Style = record.Bars
		}
		return g.Framed
	}
	rule, cells := g.findRuledHeader(lines)
	// A grid has the same rule under every row, which then marks no header.
	if at := slices.IndexFunc(lines, func(l line) bool { return l.number == g.rule }); at >= 0 && at+3 < len(lines) && bytes.Equal(lines[at].text, lines[at+2].text) && !isRule(lines[at+3]) && !record.IsFooter(lines[at+3].text) {
		g.ruled, g.rule = 0, 0
	}
	switch {
	case g.flags.Delimiter != 0 && g.flags.Delimiter != '|':
		return false
	case record.HasBar(cells.text):
		g.Style, g.Framed = record.Bars, record.StartsWithBar(cells.text)
		return true
	}
	return g.findFixed(rule)
}

// findRuledHeader returns a rule of the table, and a line of cells beside it. That line
// is the header if it is the one row above the rule.
func (g *guess) findRuledHeader(lines []line) (rule, cells line) {
	// top is the first line after any earlier rule.
	top := 0
	for i, l := range lines {
		if !record.IsRule(l.text) {
			continue
		}
		above := i - 1
		if above > top && typesRow.Match(lines[above].text) {
			above--
		}
		boxed := top > 0 && record.StartsWithBar(lines[max(0, above)].text)
		fits := above >= top && len(record.CellStarts(l.whole)) > 1 || bytes.ContainsAny(l.text, "+|,;") || l.text[0] != '-' && l.text[0] != '='
		switch {
		case above < top && i+1 < len(lines):
			rule, cells = l, lines[i+1]
		case above < top:
		case above == top || !boxed && rule.text == nil:
			rule, cells, g.ruled, g.rule = l, lines[above], lines[above].number, l.number
			// A plain line may only underline a title.
			if fits {
				return rule, cells
			}
			rule.text = nil
		default:
			return rule, cells
		}
		top = i + 1
	}
	return rule, cells
}

// findFixed takes the columns' offsets from a rule such as "----  ----", if the rows keep to them.
func (g *guess) findFixed(rule line) bool {
	fixed, blanks := g.Dialect, g.Dialect
	fixed.Style, fixed.Starts, blanks.Delimiter = record.Fixed, record.CellStarts(rule.whole), record.Blanks
	if len(fixed.Starts) < 2 || len(bytes.Trim(rule.whole, "-= ")) > 0 {
		return false
	}
	rows, lone := g.sample(fixed, SampleRows), 0
	for _, r := range rows {
		if r.err != nil && r.line >= g.ruled {
			return false
		}
		if len(r.fields) < 2 {
			lone++
		}
	}
	if 2*lone >= len(rows) && every(g.sample(blanks, SampleRows), func(r row) bool { return len(r.fields) == len(fixed.Starts) }) {
		return false
	}
	g.Dialect = fixed
	return true
}

func isFramed(l line) bool {
	return bytes.HasPrefix(l.text, []byte("| ")) && bytes.HasSuffix(l.text, []byte(" |"))
}
