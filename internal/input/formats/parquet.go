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
)

func (l *Loader) readParquet(ctx context.Context, in *input) (how string, err error) {
	// Parquet is read from its end, so a stream has to go to disk first.
	f, size := in.File(), in.Size()
	if f == nil {
		if f, err = os.CreateTemp("", "reachlabel-"); err != nil {
			return "", err
		}
		defer os.Remove(f.Name())
		defer f.Close()
		if size, err = io.Copy(f, in.Source); err != nil {
			return "", err
		}
	}
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("the Parquet file is damaged: %v", p)
		}
	}()
	file, err := parquet.OpenFile(f, size, parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
	if err != nil {
		return "", fmt.Errorf("the Parquet file is cut short or damaged: %w", err)
	}
	var names []string
	for _, path := range file.Schema().Columns() {
		names = append(names, strings.Join(path, "."))
	}
	if len(names) < 2 {
		return "", fmt.Errorf("an edge takes two columns, and there are only %q", names)
	}
	c, err := l.Resolve(names)
	if err != nil {
		return "", err
	}
	used := []int{c.Source, c.Target}
	for _, filter := range c.Filters {
		used = append(used, filter.Column)
	}

	row, number := make([][]byte, len(names)), int64(0)
	for _, group := range file.RowGroups() {
		cells := make([]*column, len(used))
		for i, index := range used {
			leaf, _ := file.Schema().Lookup(file.Schema().Columns()[index]...)
			if leaf.MaxRepetitionLevel > 0 {
				return "", fmt.Errorf("the column %q holds lists: explode it to one edge a row", names[index])
			}
			cells[i] = &column{values: parquet.NewColumnChunkValueReader(group.ColumnChunks()[index]), kind: leaf.Node.Type().String()}
		}
		for left := group.NumRows(); left > 0 && err == nil; left-- {
			for i := 0; i < len(used) && err == nil; i++ {
				row[used[i]], err = cells[i].next()
			}
			number, l.rows = number+1, l.rows+1
			if err == nil && c.Keeps(row) {
				err = l.add(row[c.Source], row[c.Target], false)
			} else {
				l.filtered++
			}
			if left%(1<<16) == 0 {
				err = cmp.Or(err, ctx.Err())
			}
		}
		for _, cell := range cells {
			err = cmp.Or(err, cell.values.Close())
		}
		if err != nil {
			return "", fmt.Errorf("row %d: %w", number, err)
		}
	}
	return fmt.Sprintf("Parquet, with edges from %q to %q", names[c.Source], names[c.Target]), nil
}

// A column gives its values as names.
type column struct {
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
