package table

import (
	"bytes"
	"regexp"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// maxTitle is how many rows may stand above a header.
const maxTitle = 10

// A reading is the sample in one dialect.
type reading struct {
	record.Dialect
	rows []row
	// header is the first row whose names are those of a header, or -1.
	header int
	// split counts the rows from there on that have two fields or more, and even
	// is whether they all have as many.
	split int
	even  bool
}

func (g *guess) read(d record.Dialect) reading {
	r := reading{Dialect: d, rows: g.sample(d, SampleRows), header: -1, even: true}
	if g.flags.Header != No {
		r.header = g.firstNamed(r.rows)
	}
	body := r.rows[max(0, r.header):]
	for _, each := range body {
		if each.err == nil && each.width >= 2 {
			r.split++
		}
		r.even = r.even && len(each.fields) == len(body[0].fields)
	}
	return r
}

func (r reading) whole() bool { return r.split == len(r.rows)-max(0, r.header) }

func (r reading) all(test func(field string) bool) bool {
	return !anyField(r.rows[r.header+1:], func(f string) bool { return !test(f) })
}

var networkxRow = regexp.MustCompile(`^\S*[^\s,] \S+ \{.*\}$`)

// plainDelimiter is one that the first rows leave no doubt of, or 0.
func (g *guess) plainDelimiter() byte {
	lines := g.lines(3)
	switch {
	case g.flags.Delimiter != 0:
		return g.flags.Delimiter
	case every(lines, func(l line) bool { return bytes.IndexByte(l.whole, record.CtrlA) >= 0 }):
		return record.CtrlA
	case every(lines, func(l line) bool { return bytes.Contains(l.text, []byte("\t|\t")) }):
		return '|' // As in NCBI's dumps.
	case every(lines, func(l line) bool { return networkxRow.Match(l.text) && !bytes.Contains(l.text, []byte(`"{`)) }):
		return record.Blanks
	}
	return 0
}

// chooseDelimiter prefers tabs, then other marks, then blanks. separated says
// that the file's name or format promises a mark.
func (g *guess) chooseDelimiter(d record.Dialect, separated bool) (reading, error) {
	under := func(delimiter byte) reading {
		d.Delimiter = delimiter
		return g.read(d)
	}
	if delimiter := g.plainDelimiter(); delimiter != 0 {
		return under(delimiter), nil
	}
	blanks := under(record.Blanks)
	var marks []reading
	for _, delimiter := range []byte("\t;|,") {
		if bytes.IndexByte(g.text(), delimiter) < 0 {
			continue
		}
		// A mark that parts most rows is taken if nothing parts them all, so that
		// the error is about the odd row.
		r := under(delimiter)
		if r.split > 0 && (r.whole() || 2*r.split >= len(r.rows) && (separated || !blanks.whole() || !blanks.even)) {
			marks = append(marks, r)
		}
	}
	switch marks = bestMarks(marks); len(marks) {
	case 0:
		// Below a partition, a table may have one column.
		if separated && g.Partitions != nil && len(blanks.rows) > 0 && blanks.rows[0].width == 1 {
			return under(','), nil
		}
		return blanks, nil
	case 1:
		return g.markOrBlanks(marks[0], blanks, separated || d.Wrapped)
	}
	return marks[0], ambiguous(marks[0], marks[1])
}

func bestMarks(marks []reading) []reading {
	for _, better := range []func(reading) bool{
		reading.whole,
		func(r reading) bool { return r.header >= 0 },
		func(r reading) bool { return r.Delimiter == '\t' },
		func(r reading) bool { return r.even },
		// The commas of 1;2;0,5 are decimal points.
		func(r reading) bool {
			return r.Delimiter != ',' && r.all(func(f string) bool { return !strings.Contains(f, ",") || isNumeral(f) })
		},
	} {
		if slices.ContainsFunc(marks, better) {
			marks = slices.DeleteFunc(marks, func(r reading) bool { return !better(r) })
		}
	}
	return marks
}

func (g *guess) markOrBlanks(mark, blanks reading, separated bool) (reading, error) {
	padded := mark.all(func(f string) bool { return !strings.Contains(f, " ") })
	has := func(text ...byte) bool { return bytes.Contains(g.text(), text) }
	hasDicts := has(mark.Delimiter, '{', '\'') || has(mark.Delimiter, ' ', '{', '\'')
	quoted := has('"', mark.Delimiter) || has(mark.Delimiter, '"') || hasDicts || mark.Single && mark.rows[0].quoted != 0
	hasGaps := !mark.even || !mark.all(func(f string) bool { return f != "" })
	spacedWords := !padded && !blanks.all(isNumeral)
	sameWidth := every(mark.rows, func(r row) bool { return r.width == mark.rows[0].width })
	switch {
	case mark.Delimiter == '\t' && spacedWords && (separated || sameWidth || g.namesHeader(mark.rows[0].fields)) && mark.whole():
		return mark, nil // A space in one row makes up for an empty field only by chance.
	case mark.Delimiter == '\t' && blanks.whole() && blanks.even && (hasGaps || !padded && blanks.all(isNumeral)):
		if !hasGaps && blanks.all(isInteger) && every(mark.rows, func(r row) bool { return r.width == 2 && isInteger(r.field(0)) }) {
			g.warn(mark.rows[0].line, "the numbers after the tab may be a list of vertices: pass --delimiter tab --list-separator space if they are, or --delimiter space")
		}
		if spacedWords && separated {
			g.warn(mark.rows[0].line, "some rows have no tab, so every row is also split at spaces: pass --delimiter space if that is right; if a name has a space, end its row with a tab")
		}
		return blanks, nil // The tabs only align the columns, or part some of them.
	case mark.Delimiter == '\t' || mark.header >= 0 || separated || padded || quoted || !blanks.whole():
		return mark, nil
	case blanks.header >= 0 || blanks.even && !mark.even || blanks.even && blanks.all(isNumeral) && len(blanks.rows[0].fields) > 2:
		return blanks, nil
	case mark.even && !blanks.even:
		return mark, nil
	}
	return mark, ambiguous(mark, blanks)
}

func ambiguous(a, b reading) error {
	return blame.At(a.rows[0].line, "the fields may be separated by %s or by %s: pass --delimiter", record.DelimiterName(a.Delimiter), record.DelimiterName(b.Delimiter))
}
