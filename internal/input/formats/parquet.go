package formats

import (
	"context"
	"fmt"
	"io"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/reachlabel/reachlabel/internal/input/columnar"
	"github.com/reachlabel/reachlabel/internal/input/table"
	"github.com/reachlabel/reachlabel/internal/storage/bulk"
)

// reachAll sets at and size. A stream has to go to disk for that.
func (in *input) reachAll() (err error) {
	if in.at != nil {
		return nil
	}
	if f := in.File(); f != nil {
		in.at, in.size = f, in.Size()
		return nil
	}
	if in.spooled, in.removeSpooled, err = (bulk.Scratch{}).Create(); err != nil {
		return err
	}
	in.at = in.spooled
	in.size, err = io.Copy(in.spooled, in.Source)
	return err
}

func (in *input) close() {
	if in.spooled != nil {
		_ = in.spooled.Close() // It is of no further use.
		in.removeSpooled()
	}
}

// A parquetFile gives its cells as names.
type parquetFile struct{ *columnar.File }

func openParquet(at io.ReaderAt, size int64) (parquetFile, error) {
	file, err := columnar.Open(at, size)
	if err != nil {
		return parquetFile{}, fmt.Errorf("the Parquet file is cut short or damaged: %w", err)
	}
	return parquetFile{file}, nil
}

// listSteps are the groups that writers put between a list and its items.
var listSteps = regexp.MustCompile(`\.(list\.(element|item)|bag\.array(_element)?|array)\b`)

func (f parquetFile) names() (names []string) {
	for _, leaf := range f.Columns {
		name := strings.Join(leaf.Path, ".")
		if leaf.Lists > 0 {
			name = listSteps.ReplaceAllString(name, "")
		}
		names = append(names, name)
	}
	return names
}

func (l *Loader) prepareParquet(in *input) (*Recipe, error) {
	if err := in.reachAll(); err != nil {
		return nil, err
	}
	file, err := openParquet(in.at, in.size)
	if err != nil {
		return nil, err
	}
	names := file.names()
	layout, err := table.GuessTyped(l.fileOf(in), l.settings(), names, file.sample())
	if err != nil {
		return nil, err
	}
	if slices.Max(append(layout.Used(), 0)) >= len(names) {
		return nil, fmt.Errorf("an edge takes two columns, and there are only %q", names)
	}
	r := &Recipe{Kind: Parquet, Layout: layout, Groups: file.Rows, How: "Parquet, with " + layout.Ends()}
	if layout.ListsVertices() {
		r.How = layout.String() + " (" + path.Base(in.Name) + ")"
	}
	return r, nil
}

// sample returns the first rows. A cell that is no name is left empty: it is a fault
// only in a column that is used.
func (f parquetFile) sample() (rows [][]string) {
	const mostColumns = 32
	group := slices.IndexFunc(f.Rows, func(rows int64) bool { return rows > 0 })
	if group < 0 {
		return nil
	}
	for range min(f.Rows[group], table.SampleRows) {
		rows = append(rows, make([]string, len(f.Columns)))
	}
	for index, leaf := range f.Columns {
		// Only its cells show that a column has lists.
		if index >= mostColumns && leaf.Lists == 0 {
			continue
		}
		c, err := f.openColumn(group, index)
		for i := 0; i < len(rows) && err == nil; i++ {
			var cell []byte
			cell, err = c.next()
			rows[i][index] = string(cell)
		}
	}
	return rows
}

// ReadGroups adds the edges of a Parquet file's row groups from lo to hi. Its counts
// take a row for a line.
func (l *Loader) ReadGroups(ctx context.Context, r *Recipe, at io.ReaderAt, size int64, lo, hi int) (table.Counts, error) {
	file, err := openParquet(at, size)
	if err != nil {
		return table.Counts{}, err
	}
	parser := r.Layout.NewParser(func(u, v []byte, _ int64) error { return l.addAudited(u, v, false) })
	if err := file.readGroups(ctx, r, parser, lo, hi); err != nil {
		return table.Counts{}, err
	}
	return parser.Counts(), l.flush()
}

func (f parquetFile) readGroups(ctx context.Context, r *Recipe, parser *table.Parser, lo, hi int) error {
	var before int64
	for _, rows := range r.Groups[:lo] {
		before += rows
	}
	for group := lo; group < hi; group++ {
		var cells []*column
		for _, index := range r.Layout.Used() {
			cell, err := f.openColumn(group, index)
			if err != nil {
				return err
			}
			cells = append(cells, cell)
		}
		read, err := readGroup(ctx, parser, cells, make([][]byte, len(r.Layout.Names)), f.Rows[group])
		if err != nil {
			return fmt.Errorf("row %d: %w", before+read+1, err)
		}
		before += read
	}
	return nil
}

// readGroup returns the number of rows before any fault.
func readGroup(ctx context.Context, parser *table.Parser, cells []*column, row [][]byte, rows int64) (read int64, err error) {
	for ; read < rows; read++ {
		if read%(1<<16) == 0 && ctx.Err() != nil {
			return read, ctx.Err()
		}
		for _, cell := range cells {
			if row[cell.index], err = cell.next(); err != nil {
				return read, err
			}
		}
		if err := parser.Fields(row); err != nil {
			return read, err
		}
	}
	return read, nil
}
