package table

import (
	"bytes"
	"regexp"
	"slices"
	"unicode/utf8"

	"github.com/reachlabel/reachlabel/internal/input/record"
)

// typesRow is what DuckDB and Polars print under a header.
var typesRow = regexp.MustCompile(`^│(\s*(varchar|str|cat|[iuf](8|16|32|64)|u?int\d*|bigint|double|float|bool(ean)?|date\w*|timestamp[\w ]*|uuid|decimal\S*)\s*[│┆])+\s*$`)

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
	switch {
	case g.flags.Delimiter != 0 && g.flags.Delimiter != '|':
		return false
	case record.HasBar(cells.text):
		g.Style, g.Framed = record.Bars, record.StartsWithBar(cells.text)
		return true
	}
	return g.findFixed(rule)
}

// findRuledHeader returns a rule of the table and a line of its cells, and notes the header.
func (g *guess) findRuledHeader(lines []line) (rule, cells line) {
	isRule := func(i int) bool { return i >= 0 && i < len(lines) && record.IsRule(lines[i].text) }
	isCells := func(i int) bool { return i >= 0 && i < len(lines) && !isRule(i) && !record.IsFooter(lines[i].text) }
	// top is the first row, once a rule above it has been seen.
	top := -1
	for i, l := range lines {
		if !isRule(i) {
			continue
		}
		above := i - 1
		if isCells(above-1) && typesRow.Match(lines[above].text) {
			above--
		}
		isFrame := l.text[0] == '+' || l.text[0] >= utf8.RuneSelf && !bytes.HasPrefix(l.text, []byte("─"))
		switch {
		case !isCells(above) || isFrame && !record.StartsWithBar(lines[above].text):
			if top = i + 1; isCells(top) {
				rule, cells = l, lines[top]
			}
		case top >= 0 && above != top:
			return rule, cells // It ends a table that has no header.
		case isRule(i+2) && bytes.Equal(l.text, lines[i+2].text) && isCells(i+3):
			return l, lines[above] // A grid has the same rule under every row.
		default:
			rule, cells, g.ruled = l, lines[above], lines[above].number
			// One plain line may only underline a title.
			if len(bytes.Trim(l.text, "-=")) > 0 {
				return rule, cells
			}
		}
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
