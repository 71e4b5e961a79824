package formats

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/blame"
	"github.com/reachlabel/reachlabel/internal/input/record"
	"github.com/reachlabel/reachlabel/internal/input/table"
)

// A grid is the first rows of an adjacency matrix that is written out as a table.
type grid struct {
	record.Dialect
	rows [][]string
	// whole says that there are no more.
	whole bool
}

// wholeLines drops a last line that has no line end.
func wholeLines(text []byte) []byte { return text[:bytes.LastIndexByte(text, '\n')+1] }

func (l *Loader) gridOf(in *input) grid {
	const enough = 50
	g := grid{Dialect: record.Dialect{Delimiter: l.Delimiter, Comments: record.Spaced, NoQuotes: l.Quotes == table.NoQuotes}, whole: in.whole}
	head, body := wholeLines(in.head), wholeLines(in.afterComments())
	if at := bytes.IndexAny(body, "\t;,"); g.Delimiter == 0 && at >= 0 {
		g.Delimiter = body[at]
	}
	g.Delimiter = cmp.Or(g.Delimiter, record.Blanks)
	for s := (record.Splitter{Dialect: g.Dialect}); len(head) > 0; {
		size, err := s.Next(head)
		if err != nil || len(g.rows) == enough {
			g.whole = false
			break
		}
		if head = head[size:]; len(s.Fields) > 0 {
			g.rows = append(g.rows, cellsOf(&s))
		}
	}
	return g
}

func cellsOf(s *record.Splitter) []string {
	cells := make([]string, s.Width)
	for i, field := range s.Fields {
		cells[i] = string(field)
	}
	return cells
}

// entry reports whether a cell is an edge, and whether it is a number or such at all.
func entry(cell string) (isEdge, valid bool) {
	switch strings.ToLower(cell) {
	case "0", "", "false", "na", "nan", "inf", "-", ".":
		return false, true
	case "1", "true", "x":
		return true, true
	}
	value, err := strconv.ParseFloat(strings.Replace(cell, ",", ".", 1), 64)
	return value != 0, err == nil
}

func isBit(cell string) bool {
	value, err := strconv.ParseFloat(cell, 64)
	return err == nil && (value == 0 || value == 1) || strings.EqualFold(cell, "true") || strings.EqualFold(cell, "false")
}

func isEntry(cell string) bool {
	_, valid := entry(cell)
	return valid
}

// all reports whether the rows from one on have some width, and cells that pass a test from a column on.
func (g grid) all(row, column, width int, test func(string) bool) bool {
	return len(g.rows) > row && !slices.ContainsFunc(g.rows[row:], func(cells []string) bool {
		return len(cells) != width || slices.ContainsFunc(cells[column:], func(cell string) bool { return !test(cell) })
	})
}

// isSquare reports whether there are so many rows from one on, as far as can be seen.
func (g grid) isSquare(row, n int) bool {
	return len(g.rows)-row == n || !g.whole && len(g.rows)-row < n
}

// columnNames returns the header's, if each row below it starts with a name too.
func (g grid) columnNames() []string {
	if len(g.rows) < 2 || len(g.rows[1]) < 2 || !g.all(1, 1, len(g.rows[1]), isEntry) {
		return nil
	}
	header, n := g.rows[0], len(g.rows[1])-1
	if _, err := strconv.ParseFloat(header[0], 64); len(header) == n+1 && err != nil && (header[0] == "" || !isEntry(g.rows[1][0]) || header[1] == g.rows[1][0]) {
		return header[1:]
	}
	if len(header) == n {
		return header
	}
	return nil
}

// isLabelled reports whether the rows have the columns' names, in their order.
func (g grid) isLabelled() bool {
	names := g.columnNames()
	// A data frame of two edges, with its index, has the same names.
	if slices.Equal(names, []string{"0", "1"}) {
		return false
	}
	return len(names) >= 2 && g.isSquare(1, len(names)) && slices.EqualFunc(g.rows[1:], names[:len(g.rows)-1], func(row []string, name string) bool { return row[0] == name })
}

// hasOnlyColumnNames reports a header with no names beside the rows.
func (g grid) hasOnlyColumnNames() bool {
	n := len(g.rows[0])
	areNames := n > 2 && len(slices.Compact(slices.Sorted(slices.Values(g.rows[0])))) == n && g.isSquare(1, n) && g.all(1, 0, n, isBit)
	return areNames || !g.all(0, 0, n, isEntry) && g.all(1, 0, n, isEntry)
}

// couldBeMatrix reports cells of 0 and 1, or a square with zeros on its diagonal.
func (g grid) couldBeMatrix() bool {
	const least = 3
	if names := g.columnNames(); len(names) >= least && (g.rows[0][0] == "" || len(g.rows[0]) == len(names)) {
		return g.all(1, 1, len(names)+1, isBit) && len(g.rows) > 2
	}
	if len(g.rows) < least || len(g.rows[0]) < least {
		return false
	}
	n, top := len(g.rows[0]), 0
	if g.hasOnlyColumnNames() {
		top = 1
	}
	if !g.all(top, 0, n, isEntry) || !g.isSquare(top, n) {
		return n > least && g.all(top, 0, n, isBit)
	}
	for i, row := range g.rows[top:] {
		if isEdge, _ := entry(row[i]); isEdge {
			return g.all(top, 0, n, isBit)
		}
	}
	return true
}

// matrixOr returns the format of a table, unless it is a matrix.
func (l *Loader) matrixOr(f format, in *input) (format, error) {
	switch g := l.gridOf(in); {
	case g.isLabelled():
		return named("matrix"), nil
	case g.couldBeMatrix():
		return f, blame.At(1, "this looks like an adjacency matrix: pass --format matrix for an edge from each row to each column where it is not 0, or --format edges")
	}
	return f, nil
}

// readGrid numbers the vertices from 0, unless a header names them.
func (l *Loader) readGrid(_ context.Context, in *input) (string, error) {
	g := l.gridOf(in)
	if len(g.rows) == 0 {
		return "", errors.New("the matrix has no row")
	}
	names, width := g.columnNames(), len(g.rows[len(g.rows)-1])
	if names == nil && (l.Header == table.Yes || g.hasOnlyColumnNames()) {
		names = g.rows[0]
	}
	atHeader, named := names != nil, len(names) == width-1
	for i := len(names); i < width && !named; i++ {
		names = append(names, strconv.Itoa(i))
	}
	s, rows := record.Splitter{Dialect: g.Dialect}, 0
	err := l.eachLine(in.text, func(line []byte) error {
		if _, err := s.Next(append(line[:len(line):len(line)], '\n')); err != nil || len(s.Fields) == 0 {
			return err
		}
		if atHeader {
			atHeader = false
			return nil
		}
		rows++
		cells := cellsOf(&s)
		if len(cells) != width || !named && (rows > len(names) || width != len(names)) {
			return fmt.Errorf("expected a square of %d columns, and row %d has %d", len(names), rows, len(cells))
		}
		if named {
			return l.addGridRow(cells[0], cells[1:], names)
		}
		return l.addGridRow(names[rows-1], cells, names)
	}, func() (err error) {
		if !named && rows != len(names) {
			return fmt.Errorf("the matrix is %d × %d, so its rows and columns are not the same vertices", rows, len(names))
		}
		for _, name := range names {
			err = cmp.Or(err, l.add(name, "", false))
		}
		return err
	})
	return "a matrix, with edges from rows to columns", err
}

func (l *Loader) addGridRow(u string, cells, names []string) error {
	err := l.add(u, "", false)
	for i := 0; i < len(cells) && err == nil; i++ {
		switch isEdge, valid := entry(cells[i]); {
		case !valid:
			return fmt.Errorf("%s is not a number", blame.Excerpt(cells[i]))
		case isEdge:
			err = l.add(u, names[i], false)
		}
	}
	return err
}
