package formats

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go"
)

// A column gives its values as names.
type column struct {
	index  int
	values parquet.ColumnChunkValueReader
	kind   string
	// unit is what a decimal stores for 1, and nil in any other column.
	unit  *big.Int
	space [1024]parquet.Value
	ready []parquet.Value
	text  []byte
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
	default:
		// The bytes are big-endian, in two's complement.
		b := v.ByteArray()
		stored.SetBytes(b)
		if len(b) > 0 && b[0] >= 0x80 {
			stored.Sub(&stored, new(big.Int).Lsh(big.NewInt(1), uint(8*len(b))))
		}
	}
	whole.QuoRem(&stored, c.unit, &fraction)
	if fraction.Sign() != 0 {
		return nil, fmt.Errorf("a %s that has a fraction is no name: cast it to text", c.kind)
	}
	c.text = whole.Append(c.text[:0], 10)
	return c.text, nil
}
