package formats

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"

	"github.com/reachlabel/reachlabel/internal/input/record"
)

// A column gives its values as names.
type column struct {
	index  int
	values parquet.ColumnChunkValueReader
	kind   string
	// unit is what a decimal stores for 1, and nil in any other column.
	unit *big.Int
	// isList is set if a row has any number of values.
	isList     bool
	space      [1024]parquet.Value
	ready      []parquet.Value
	text, list []byte
}

// maxScale is beyond that of any decimal of 256 bits.
const maxScale = 100

func openColumn(group parquet.RowGroup, leaf parquet.LeafColumn, index int) (*column, error) {
	if leaf.MaxRepetitionLevel > 1 {
		return nil, fmt.Errorf("the column %q holds lists of lists: explode it to one edge a row", strings.Join(leaf.Path, "."))
	}
	c := &column{index: index, isList: leaf.MaxRepetitionLevel == 1}
	err := decoding(func() error {
		c.values, c.kind = parquet.NewColumnChunkValueReader(group.ColumnChunks()[index]), leaf.Node.Type().String()
		return nil
	})
	if err != nil {
		return nil, fmt.Errorf("a column is damaged: %w", err)
	}
	var precision, scale int64
	if _, err := fmt.Sscanf(c.kind, "DECIMAL(%d,%d)", &precision, &scale); err == nil {
		c.unit = new(big.Int).Exp(big.NewInt(10), big.NewInt(min(scale, maxScale)), nil)
	}
	return c, nil
}

// fill makes sure that a value is ready. At the column's end, its error wraps io.EOF.
func (c *column) fill() error {
	if len(c.ready) > 0 {
		return nil
	}
	n := 0
	err := decoding(func() (err error) {
		n, err = c.values.ReadValues(c.space[:])
		return err
	})
	if c.ready = c.space[:n]; n == 0 {
		return fmt.Errorf("a column ends early or is damaged: %w", cmp.Or(err, io.ErrUnexpectedEOF))
	}
	return nil
}

// next returns a row's cell. A list is written as in JSON, without its nulls.
func (c *column) next() ([]byte, error) {
	if !c.isList {
		return c.value()
	}
	c.list = append(c.list[:0], '[')
	for {
		item, err := c.value()
		if err != nil {
			return nil, err
		}
		if len(item) > 0 {
			c.list = append(append(c.list, record.Quote(string(item))...), ',')
		}
		if err = c.fill(); err != nil && !errors.Is(err, io.EOF) {
			return nil, err
		}
		if err != nil || c.ready[0].RepetitionLevel() == 0 {
			c.list = append(bytes.TrimSuffix(c.list, []byte(",")), ']')
			return c.list, nil
		}
	}
}

func (c *column) value() ([]byte, error) {
	if err := c.fill(); err != nil {
		return nil, err
	}
	v := c.ready[0]
	c.ready = c.ready[1:]
	switch text, unsigned := c.text[:0], strings.HasSuffix(c.kind, ",false)"); {
	case v.IsNull():
		c.text = text
	case c.kind == "UUID" && v.Kind() == parquet.FixedLenByteArray && len(v.ByteArray()) == 16:
		b := v.ByteArray()
		c.text = fmt.Appendf(text, "%x-%x-%x-%x-%x", b[:4], b[4:6], b[6:8], b[8:10], b[10:])
	case c.unit != nil:
		return c.decimal(v)
	case v.Kind() == parquet.Int96:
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

// decimal gives a whole number, as databases write their ids.
func (c *column) decimal(v parquet.Value) ([]byte, error) {
	var stored, whole, fraction big.Int
	switch v.Kind() {
	case parquet.Int32:
		stored.SetInt64(int64(v.Int32()))
	case parquet.Int64:
		stored.SetInt64(v.Int64())
	case parquet.ByteArray, parquet.FixedLenByteArray:
		// The bytes are big-endian, in two's complement.
		b := v.ByteArray()
		stored.SetBytes(b)
		if len(b) > 0 && b[0] >= 0x80 {
			stored.Sub(&stored, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
	default:
		return nil, fmt.Errorf("a column is damaged: it has a %s stored as %s", c.kind, v.Kind())
	}
	whole.QuoRem(&stored, c.unit, &fraction)
	if fraction.Sign() != 0 {
		return nil, fmt.Errorf("a %s that has a fraction is no name: cast it to text", c.kind)
	}
	c.text = whole.Append(c.text[:0], 10)
	return c.text, nil
}
