package tabular

import (
	"io"
	"reflect"
	"strings"
	"unsafe"

	"github.com/klauspost/compress/s2"
	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/compress"
	"github.com/parquet-go/parquet-go/compress/snappy"
)

// groupBytes bounds a row group, which stays in memory until it is full.
const groupBytes = 32 << 20

// A parquetWriter writes a column at a time, which is quicker than by rows.
type parquetWriter struct {
	out    *parquet.GenericWriter[any]
	values []parquet.Value
	// held is the size of the present row group.
	held int
}

func newParquetWriter(t *Table, w io.Writer) *parquetWriter {
	// A schema made of a struct keeps the order of its fields, which one made of a group does not.
	var fields []reflect.StructField
	for _, name := range t.Columns {
		field := reflect.StructField{Name: strings.ToUpper(name), Type: reflect.TypeFor[string](), Tag: reflect.StructTag(`parquet:"` + name + `"`)}
		if name == t.Binary {
			field.Type = reflect.TypeFor[[]byte]()
		}
		fields = append(fields, field)
	}
	var codec compress.Codec = &parquet.Zstd
	if t.Quick {
		codec = &quickSnappy{}
	}
	schema := parquet.NewSchema("table", parquet.SchemaOf(reflect.New(reflect.StructOf(fields)).Interface()))
	return &parquetWriter{out: parquet.NewGenericWriter[any](w, schema, parquet.Compression(codec))}
}

func (w *parquetWriter) Write(cells []string) error {
	columns := w.out.ColumnWriters()
	for first, column := range columns {
		w.values = w.values[:0]
		for i := first; i < len(cells); i += len(columns) {
			// The library copies the bytes, and does not change them.
			w.values = append(w.values, parquet.ByteArrayValue(unsafe.Slice(unsafe.StringData(cells[i]), len(cells[i]))))
			w.held += len(cells[i]) + 1
		}
		if _, err := column.WriteRowValues(w.values); err != nil {
			return err
		}
	}
	if w.held < groupBytes {
		return nil
	}
	w.held = 0
	return w.out.Flush()
}

func (w *parquetWriter) Flush() error { return nil }
func (w *parquetWriter) Close() error { return w.out.Close() }

// quickSnappy writes the format of Snappy with a quicker encoder than the library's.
type quickSnappy struct{ snappy.Codec }

func (*quickSnappy) Encode(dst, src []byte) ([]byte, error) {
	return s2.EncodeSnappy(dst[:cap(dst)], src), nil
}
