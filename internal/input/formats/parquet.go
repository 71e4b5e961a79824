package formats

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"strconv"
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
	for _, path := range file.Schema().Columns() {
		names = append(names, strings.Join(path, "."))
	}
	if len(names) < 2 {
		return nil, fmt.Errorf("an edge takes two columns, and there are only %q", names)
	}
	c, err := l.Resolve(names)
	if err != nil {
		return nil, err
	}
	r = &Recipe{
		Kind: Parquet, Layout: &table.Layout{Columns: c, Names: names},
		How: fmt.Sprintf("Parquet, with edges from %q to %q", names[c.Source], names[c.Target]),
	}
	for _, group := range file.RowGroups() {
		r.Groups = append(r.Groups, group.NumRows())
	}
	return r, nil
}

// ReadGroups adds the edges of a Parquet file's row groups from lo to hi.
func (l *Loader) ReadGroups(ctx context.Context, r *Recipe, at io.ReaderAt, size int64, lo, hi int) (counts table.Counts, err error) {
	defer damageAsError(&err)
	file, err := openParquet(at, size)
	if err != nil {
		return counts, err
	}
	var before int64
	for _, rows := range r.Groups[:lo] {
		before += rows
	}
	for _, group := range file.RowGroups()[lo:hi] {
		cells, err := openColumns(file.Schema(), group, r.Layout)
		if err != nil {
			return counts, err
		}
		err = l.readGroup(ctx, r.Layout, cells, group.NumRows(), &counts)
		for _, cell := range cells {
			err = cmp.Or(err, cell.values.Close())
		}
		if err != nil {
			return counts, fmt.Errorf("row %d: %w", before+counts.Rows, err)
		}
	}
	return counts, l.flush()
}

// openColumns returns the columns that make an edge or filter it.
func openColumns(schema *parquet.Schema, group parquet.RowGroup, layout *table.Layout) (cells []*column, err error) {
	used := []int{layout.Source, layout.Target}
	for _, filter := range layout.Filters {
		used = append(used, filter.Column)
	}
	for _, index := range used {
		leaf, _ := schema.Lookup(schema.Columns()[index]...)
		if leaf.MaxRepetitionLevel > 0 {
			return nil, fmt.Errorf("the column %q holds lists: explode it to one edge a row", layout.Names[index])
		}
		cells = append(cells, &column{index: index, values: parquet.NewColumnChunkValueReader(group.ColumnChunks()[index]), kind: leaf.Node.Type().String()})
	}
	return cells, nil
}

func (l *Loader) readGroup(ctx context.Context, layout *table.Layout, cells []*column, rows int64, counts *table.Counts) (err error) {
	row := make([][]byte, len(layout.Names))
	for i := range rows {
		if i%(1<<16) == 0 && ctx.Err() != nil {
			return ctx.Err()
		}
		counts.Rows++
		for _, cell := range cells {
			if row[cell.index], err = cell.next(); err != nil {
				return err
			}
		}
		if !layout.Keeps(row) {
			counts.Filtered++
		} else if err := l.add(row[layout.Source], row[layout.Target], false); err != nil {
			return err
		}
	}
	return nil
}

// A column gives its values as names.
type column struct {
	index  int
	values parquet.ColumnChunkValueReader
	kind   string
	space  [1024]parquet.Value
	ready  []parquet.Value
	text   []byte
}

func (c *column) next() ([]byte, error) {
	if len(c.ready) == 0 {
		n, err := c.values.ReadValues(c.space[:])
		c.ready = c.space[:n]
		if n == 0 {
			return nil, fmt.Errorf("a column ends early or is damaged: %w", cmp.Or(err, io.ErrUnexpectedEOF))
		}
	}
	v := c.ready[0]
	c.ready = c.ready[1:]
	switch text, unsigned := c.text[:0], strings.HasSuffix(c.kind, ",false)"); {
	case v.IsNull():
		c.text = text
	case c.kind == "UUID":
		b := v.ByteArray()
		c.text = fmt.Appendf(text, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
	case strings.HasPrefix(c.kind, "DECIMAL") || v.Kind() == parquet.Int96:
		return nil, fmt.Errorf("a column of type %s is no name: cast it to text", c.kind)
	case v.Kind() == parquet.ByteArray || v.Kind() == parquet.FixedLenByteArray:
		c.text = append(text, v.ByteArray()...)
	case v.Kind() == parquet.Boolean:
		c.text = strconv.AppendBool(text, v.Boolean())
	case v.Kind() == parquet.Int32 && unsigned:
		c.text = strconv.AppendUint(text, uint64(v.Uint32()), 10)
	case v.Kind() == parquet.Int32:
		c.text = strconv.AppendInt(text, int64(v.Int32()), 10)
	case v.Kind() == parquet.Int64 && unsigned:
		c.text = strconv.AppendUint(text, v.Uint64(), 10)
	case v.Kind() == parquet.Int64:
		c.text = strconv.AppendInt(text, v.Int64(), 10)
	default:
		// A data frame turns a column of ids with gaps into floating point.
		x, exact := v.Double(), float64(1<<53)
		if v.Kind() == parquet.Float {
			x, exact = float64(v.Float()), 1<<24
		}
		if math.Abs(x) >= exact {
			return nil, errors.New("an id this large in floating point may have been rounded: store it as an integer or as text")
		}
		c.text = text
		if !math.IsNaN(x) {
			c.text = strconv.AppendFloat(text, x, 'f', -1, 64)
		}
	}
	return c.text, nil
}
