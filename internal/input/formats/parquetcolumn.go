package formats

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/big"
	"strconv"
	"strings"

	"github.com/parquet-go/parquet-go/deprecated"
	parquet "github.com/parquet-go/parquet-go/format"

	"github.com/reachlabel/reachlabel/internal/input/columnar"
	"github.com/reachlabel/reachlabel/internal/input/record"
)

// A column gives its values as names.
type column struct {
	index  int
	values *columnar.Reader
	stored parquet.Type
	// isList is set if a row has any number of values.
	isList, isUUID, isUnsigned bool
	decimal                    parquet.DecimalType
	// unit is what a decimal stores for 1, and nil in any other column.
	unit       *big.Int
	text, list []byte
}

// maxScale is beyond that of any decimal of 256 bits.
const maxScale = 100

func (f parquetFile) openColumn(group, index int) (*column, error) {
	leaf := f.Columns[index]
	if leaf.Lists > 1 {
		return nil, fmt.Errorf("the column %q holds lists of lists: explode it to one edge a row", strings.Join(leaf.Path, "."))
	}
	c := &column{index: index, values: f.Read(group, index), stored: leaf.Type.V, isList: leaf.Lists == 1}
	// Older writers give only the converted type.
	converted := leaf.ConvertedType.V
	isDecimal := converted == deprecated.Decimal
	c.decimal = parquet.DecimalType{Scale: leaf.Scale.V, Precision: leaf.Precision.V}
	c.isUnsigned = deprecated.Uint8 <= converted && converted <= deprecated.Uint64
	switch logical := leaf.LogicalType.Value.(type) {
	case *parquet.UUIDType:
		c.isUUID = true
	case *parquet.IntType:
		c.isUnsigned = !logical.IsSigned
	case *parquet.DecimalType:
		isDecimal, c.decimal = true, *logical
	}
	if isDecimal {
		c.unit = new(big.Int).Exp(big.NewInt(10), big.NewInt(int64(min(c.decimal.Scale, maxScale))), nil)
	}
	return c, nil
}

func damagedColumn(err error) error {
	return fmt.Errorf("a column ends early or is damaged: %w", err)
}

// next returns a row's cell. A list is written as in JSON, without its nulls.
func (c *column) next() ([]byte, error) {
	if !c.isList {
		return c.value()
	}
	c.list = append(c.list[:0], '[')
	for more := true; more; {
		item, err := c.value()
		if err != nil {
			return nil, err
		}
		if len(item) > 0 {
			c.list = append(append(c.list, record.Quote(string(item))...), ',')
		}
		if more, err = c.values.RowContinues(); err != nil {
			return nil, damagedColumn(err)
		}
	}
	c.list = append(bytes.TrimSuffix(c.list, []byte(",")), ']')
	return c.list, nil
}

func (c *column) value() ([]byte, error) {
	v, err := c.values.Next()
	if err != nil {
		return nil, damagedColumn(err)
	}
	switch text := c.text[:0]; {
	case len(v) == 0:
		c.text = text
	case c.isUUID && len(v) == 16:
		c.text = fmt.Appendf(text, "%x-%x-%x-%x-%x", v[:4], v[4:6], v[6:8], v[8:10], v[10:])
	case c.unit != nil:
		return c.wholeDecimal(v)
	case c.stored == parquet.ByteArray || c.stored == parquet.FixedLenByteArray:
		return v, nil
	case c.stored == parquet.Boolean:
		c.text = strconv.AppendBool(text, v[0] == 1)
	case c.stored == parquet.Int96:
		return nil, errors.New("a column of type INT96 cannot hold names: cast it to text")
	case c.stored == parquet.Float:
		return c.float(float64(math.Float32frombits(binary.LittleEndian.Uint32(v))), 1<<24)
	case c.stored == parquet.Double:
		return c.float(math.Float64frombits(binary.LittleEndian.Uint64(v)), 1<<53)
	case c.isUnsigned:
		c.text = strconv.AppendUint(text, uint64(signed(v))&(1<<(8*len(v))-1), 10)
	default:
		c.text = strconv.AppendInt(text, signed(v), 10)
	}
	return c.text, nil
}

// signed reads an integer of four or eight bytes.
func signed(v []byte) int64 {
	if len(v) == 4 {
		return int64(int32(binary.LittleEndian.Uint32(v)))
	}
	return int64(binary.LittleEndian.Uint64(v))
}

// float accepts a number below exact, since a data frame turns a column of ids with gaps into floating point.
func (c *column) float(x, exact float64) ([]byte, error) {
	if math.Abs(x) >= exact {
		return nil, errors.New("an id this large in floating point may have been rounded: store it as an integer or as text")
	}
	c.text = c.text[:0]
	if !math.IsNaN(x) {
		c.text = strconv.AppendFloat(c.text, x, 'f', -1, 64)
	}
	return c.text, nil
}

// wholeDecimal gives a whole number, as databases write their ids.
func (c *column) wholeDecimal(v []byte) ([]byte, error) {
	var stored, whole, fraction big.Int
	switch c.stored {
	case parquet.Int32, parquet.Int64:
		stored.SetInt64(signed(v))
	case parquet.ByteArray, parquet.FixedLenByteArray:
		// The bytes are big-endian, in two's complement.
		stored.SetBytes(v)
		if v[0] >= 0x80 {
			stored.Sub(&stored, new(big.Int).Lsh(big.NewInt(1), uint(8*len(v))))
		}
	default:
		return nil, fmt.Errorf("a column is damaged: it has a decimal stored as %s", c.stored)
	}
	whole.QuoRem(&stored, c.unit, &fraction)
	if fraction.Sign() != 0 {
		return nil, fmt.Errorf("a DECIMAL(%d,%d) that has a fraction cannot be a name: cast it to text", c.decimal.Precision, c.decimal.Scale)
	}
	c.text = whole.Append(c.text[:0], 10)
	return c.text, nil
}
