package record

import (
	"bytes"
	"errors"
	"regexp"
	"unicode/utf8"
)

func isBoxDrawing(c rune) bool { return c >= '─' && c <= '╿' }
func isBar(c rune) bool        { return c == '|' || c == '│' || c == '┆' || c == '┃' || c == '║' }
func isDash(c rune) bool       { return c == '-' || c == '=' || c == '─' || c == '━' || c == '═' }

// HasBar reports whether a line has one of the bars that part printed cells.
func HasBar(line []byte) bool { return bytes.ContainsFunc(line, isBar) }

// StartsWithBar reports whether a line is framed.
func StartsWithBar(line []byte) bool { return bytes.IndexFunc(trim(line), isBar) == 0 }

// IsRule reports whether a line only draws, or only opens or closes a list of rows.
func IsRule(line []byte) bool {
	line = trim(line)
	if bytes.HasPrefix(line, []byte("```")) {
		return true // It is Markdown's fence.
	}
	longest, run := 0, 0
	for _, c := range string(line) {
		run++
		if !isDash(c) {
			run = 0
		}
		if run == 0 && !isBoxDrawing(c) && !bytes.ContainsRune([]byte("+|:,;[] \t"), c) {
			return false
		}
		longest = max(longest, run)
	}
	// A short dash between bars and blanks is a cell.
	tight := longest > 0 && bytes.HasPrefix(line, []byte("|")) && !bytes.Contains(line, []byte(" "))
	spaced := len(CellStarts(line)) > 1 && len(bytes.Trim(line, "-= ")) == 0
	return longest >= 3 || tight || spaced || string(line) == "[" || string(line) == "]"
}

var (
	// footer is how psql, MySQL, SQL Server, Oracle, pandas, DuckDB and Spark count the rows,
	// and trailer what else psql and COPY put after them.
	footer  = regexp.MustCompile(`^[|│\s]*([(\[]?\d[\d,]* rows?(\)| in set.*| affected\)?| selected.*| x \d+ columns\]|\s+(\(\d+ shown\)\s+)?\d+ columns|\s+│)|only showing top \d+ rows?|\(\d+ shown\).*)[|│\s]*$`)
	trailer = regexp.MustCompile(`^(\\\.|Time: [\d.,]+ ms.*|\w+=[#>])\s*$`)
	// lastWords would be an edge in a file that has no rules.
	lastWords = regexp.MustCompile(`^(\(\d+ \pL+\)|\d+ rows?)\s*$`)
	gap       = regexp.MustCompile(`\s{2,}`)
)

// IsFooter reports whether a line ends a printed table.
func IsFooter(line []byte) bool {
	if bytes.Contains(line, []byte(" row")) || bytes.Contains(line, []byte(" shown")) {
		return footer.Match(line)
	}
	return len(line) > 0 && (line[0] == '\\' || line[0] == 'T' || bytes.IndexByte(line, '=') > 0) && trailer.Match(line)
}

func checkFooter(line []byte) error {
	if bytes.Contains(line, []byte(" show")) {
		return errors.New("the table shows only some of its rows: export it as CSV")
	}
	return nil
}

func (s *Splitter) splitBars(line []byte) {
	line = trim(line)
	begin := 0
	for i, c := range string(line) {
		if isBar(c) && (i == 0 || line[i-1] != '\\') {
			s.addCell(line[begin:i])
			begin = i + utf8.RuneLen(c)
		}
	}
	if !s.Framed || begin < len(line) {
		s.addCell(line[begin:])
	}
	if s.Framed && len(s.Fields) > 0 && len(s.Fields[0]) == 0 {
		s.Fields = append(s.Fields[:0], s.Fields[1:]...)
	}
}

// addCell undoes Markdown's escape of a bar, and its backquotes.
func (s *Splitter) addCell(cell []byte) {
	cell = trim(cell)
	if bytes.Contains(cell, []byte(`\|`)) {
		cell = bytes.ReplaceAll(cell, []byte(`\|`), []byte("|"))
	}
	if len(cell) > 2 && cell[0] == '`' && bytes.IndexByte(cell[1:], '`') == len(cell)-2 {
		cell = cell[1 : len(cell)-1]
	}
	s.Fields = append(s.Fields, cell)
}

// CellStarts returns where each run of a rule's dashes does.
func CellStarts(rule []byte) (starts []int) {
	for i, c := range rule {
		if !isBlank(c) && (i == 0 || isBlank(rule[i-1])) {
			starts = append(starts, i)
		}
	}
	return starts
}

// splitFixed cuts at the rule's offsets. Programs disagree on the width of characters
// beyond ASCII, so a line that has any is cut at its gaps, if they make the right number.
func (s *Splitter) splitFixed(line []byte) error {
	if utf8.RuneCount(line) != len(line) {
		if cells := gap.Split(string(trim(line)), -1); len(cells) == len(s.Starts) {
			for _, cell := range cells {
				s.Fields = append(s.Fields, []byte(cell))
			}
			return nil
		}
	}
	begin, column, cell := 0, 0, 1
	for i := range string(line) {
		if cell < len(s.Starts) && column == s.Starts[cell] {
			if !isBlank(line[i-1]) {
				return errors.New("the row does not line up with the rule under the header: export the table as CSV")
			}
			s.Fields = append(s.Fields, trim(line[begin:i]))
			begin = i
			cell++
		}
		column++
	}
	s.Fields = append(s.Fields, trim(line[begin:]))
	for len(s.Fields) < len(s.Starts) {
		s.Fields = append(s.Fields, nil)
	}
	return nil
}
