package formats

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"math/big"
	"os"
	"path"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"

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
	if in.spooled, err = os.CreateTemp("", "reachlabel-"); err != nil {
		return err
	}
	in.at = in.spooled
	in.size, err = io.Copy(in.spooled, in.Source)
	return err
}

func (in *input) close() {
	if in.spooled != nil {
		_ = in.spooled.Close() // It is of no further use.
		_ = os.Remove(in.spooled.Name())
	}
}

// parquetBuffer makes the reads of a column few.
const parquetBuffer = 1 << 20

func openParquet(at io.ReaderAt, size int64) (*parquet.File, error) {
	file, err := parquet.OpenFile(at, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true), parquet.ReadBufferSize(int(min(size+1, parquetBuffer))))
	if err != nil {
		return nil, fmt.Errorf("the Parquet file is cut short or damaged: %w", err)
	}
	return file, nil
}

// damageAsError is deferred, since the library panics on some damaged files.
func damageAsError(err *error) {
	p := recover()
	if _, ours := p.(bulk.Failure); ours {
		panic(p)
	}
	if p != nil {
		*err = fmt.Errorf("the Parquet file is damaged: %v", p)
	}
}

func (l *Loader) prepareParquet(in *input) (r *Recipe, err error) {
	if err := in.reachAll(); err != nil {
		return nil, err
	}
	defer damageAsError(&err)
	file, err := openParquet(in.at, in.size)
	if err != nil {
		return nil, err
	}
	var names []string
	for _, steps := range file.Schema().Columns() {
		names = append(names, strings.Join(steps, "."))
	}
	if len(names) < 2 {
		return nil, fmt.Errorf("an edge takes two columns, and there are only %q", names)
	}
	layout, err := table.GuessTyped(l.fileOf(in), l.settings(), names, sampleOf(file))
	if err != nil {
		return nil, err
	}
	r = &Recipe{Kind: Parquet, Layout: layout, How: "Parquet, with " + layout.Ends()}
	if layout.ListsVertices() {
		r.How = layout.String() + " (" + path.Base(in.Name) + ")"
	}
	for _, group := range file.RowGroups() {
		r.Groups = append(r.Groups, group.NumRows())
	}
	return r, nil
}

// sampleOf returns the first rows. A cell that is no name is left empty: it is a fault
// only in a column that is used.
func sampleOf(file *parquet.File) (rows [][]string) {
	const mostColumns = 32
	at := slices.IndexFunc(file.RowGroups(), func(g parquet.RowGroup) bool { return g.NumRows() > 0 })
	if at < 0 {
		return nil
	}
	group, width := file.RowGroups()[at], len(file.Schema().Columns())
	for range min(group.NumRows(), table.SampleRows) {
		rows = append(rows, make([]string, width))
	}
	for index := range min(width, mostColumns) {
		c, err := openColumn(file.Schema(), group, index)
		if err != nil {
			continue
		}
		for i := 0; i < len(rows) && err == nil; i++ {
			var cell []byte
			cell, err = c.next()
			rows[i][index] = string(cell)
		}
		_ = c.values.Close() // It was only read.
	}
	return rows
}

// ReadGroups adds the edges of a Parquet file's row groups from lo to hi. Its counts
// take a row for a line.
func (l *Loader) ReadGroups(ctx context.Context, r *Recipe, at io.ReaderAt, size int64, lo, hi int) (_ table.Counts, err error) {
	defer damageAsError(&err)
	file, err := openParquet(at, size)
	if err != nil {
		return table.Counts{}, err
	}
	var before int64
	for _, rows := range r.Groups[:lo] {
		before += rows
	}
	parser := r.Layout.NewParser(func(u, v []byte, _ int64) error { return l.addAudited(u, v, false) })
	for _, group := range file.RowGroups()[lo:hi] {
		var cells []*column
		for _, index := range r.Layout.Used() {
			cell, err := openColumn(file.Schema(), group, index)
			if err != nil {
				return table.Counts{}, err
			}
			cells = append(cells, cell)
		}
		read, err := readGroup(ctx, parser, cells, make([][]byte, len(r.Layout.Names)), group.NumRows())
		for _, cell := range cells {
			err = cmp.Or(err, cell.values.Close())
		}
		if err != nil {
			return table.Counts{}, fmt.Errorf("row %d: %w", before+read+1, err)
		}
		before += read
	}
	return parser.Counts(), l.flush()
}

func openColumn(schema *parquet.Schema, group parquet.RowGroup, index int) (*column, error) {
	steps := schema.Columns()[index]
	leaf, _ := schema.Lookup(steps...)
	if leaf.MaxRepetitionLevel > 0 {
		return nil, fmt.Errorf("the column %q holds lists: explode it to one edge a row", strings.Join(steps, "."))
	}
	c := &column{index: index, values: parquet.NewColumnChunkValueReader(group.ColumnChunks()[index]), kind: leaf.Node.Type().String()}
	var precision, scale int64
	if _, err := fmt.Sscanf(c.kind, "DECIMAL(%d,%d)", &precision, &scale); err == nil {
		c.unit = new(big.Int).Exp(big.NewInt(10), big.NewInt(min(scale, maxScale)), nil)
	}
	return c, nil
}

// maxScale is beyond that of any decimal of 256 bits.
const maxScale = 100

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
