package formats

import (
	"cmp"
	"context"
	"encoding/binary"
	"fmt"
	"io"
	"os"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/encoding/thrift"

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

// A parquetFile has what the footer says.
type parquetFile struct {
	groups []parquet.RowGroup
	leaves []parquet.LeafColumn
}

func openParquet(at io.ReaderAt, size int64) (f parquetFile, err error) {
	footer, err := footerOf(at, size)
	if err != nil {
		return f, err
	}
	err = decoding(func() error {
		// The library allocates all that a list claims to hold, which can end the process.
		// Decoding into nothing shows first that the items are there.
		if footer != nil {
			if err := thrift.Unmarshal(new(thrift.CompactProtocol), footer, new(struct{})); err != nil {
				return err
			}
		}
		file, err := parquet.OpenFile(at, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true), parquet.ReadBufferSize(int(min(size+1, parquetBuffer))))
		if err != nil {
			return err
		}
		for _, steps := range file.Schema().Columns() {
			leaf, _ := file.Schema().Lookup(steps...)
			leaf.Path = steps
			f.leaves = append(f.leaves, leaf)
		}
		f.groups = file.RowGroups()
		return nil
	})
	if err != nil {
		return f, fmt.Errorf("the Parquet file is cut short or damaged: %w", err)
	}
	return f, nil
}

// footerOf returns nil if the file has no plain footer, which the library will then explain.
func footerOf(at io.ReaderAt, size int64) ([]byte, error) {
	var end [8]byte
	n, _ := at.ReadAt(end[:], max(0, size-8))
	length := int64(binary.LittleEndian.Uint32(end[:]))
	if n < len(end) || string(end[4:]) != "PAR1" || length > size-8 {
		return nil, nil
	}
	footer := make([]byte, length)
	_, err := at.ReadAt(footer, size-8-length)
	return footer, err
}

// decoding calls the library, which panics on some damaged files. No logic of ours
// belongs in the call, since its faults would be blamed on the file.
func decoding(call func() error) (err error) {
	defer func() {
		p := recover()
		if _, ours := p.(bulk.Failure); ours {
			panic(p)
		}
		if p != nil {
			err = fmt.Errorf("its decoder panicked: %v", p)
		}
	}()
	return call()
}

// listSteps are the groups that writers put between a list and its items.
var listSteps = regexp.MustCompile(`\.(list\.(element|item)|bag\.array(_element)?|array)\b`)

func (f parquetFile) names() (names []string) {
	for _, leaf := range f.leaves {
		name := strings.Join(leaf.Path, ".")
		if leaf.MaxRepetitionLevel > 0 {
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
	r := &Recipe{Kind: Parquet, Layout: layout, How: "Parquet, with " + layout.Ends()}
	if layout.ListsVertices() {
		r.How = layout.String() + " (" + path.Base(in.Name) + ")"
	}
	for _, group := range file.groups {
		r.Groups = append(r.Groups, group.NumRows())
	}
	return r, nil
}

// sample returns the first rows. A cell that is no name is left empty: it is a fault
// only in a column that is used.
func (f parquetFile) sample() (rows [][]string) {
	const mostColumns = 32
	at := slices.IndexFunc(f.groups, func(g parquet.RowGroup) bool { return g.NumRows() > 0 })
	if at < 0 {
		return nil
	}
	group := f.groups[at]
	for range min(group.NumRows(), table.SampleRows) {
		rows = append(rows, make([]string, len(f.leaves)))
	}
	for index, leaf := range f.leaves {
		// Only its cells show that a column has lists.
		if index >= mostColumns && leaf.MaxRepetitionLevel == 0 {
			continue
		}
		c, err := openColumn(group, leaf, index)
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
func (l *Loader) ReadGroups(ctx context.Context, r *Recipe, at io.ReaderAt, size int64, lo, hi int) (table.Counts, error) {
	file, err := openParquet(at, size)
	if err != nil {
		return table.Counts{}, err
	}
	var before int64
	for _, rows := range r.Groups[:lo] {
		before += rows
	}
	parser := r.Layout.NewParser(func(u, v []byte, _ int64) error { return l.addAudited(u, v, false) })
	for _, group := range file.groups[lo:hi] {
		var cells []*column
		for _, index := range r.Layout.Used() {
			cell, err := openColumn(group, file.leaves[index], index)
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
