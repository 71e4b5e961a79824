// Package columnar reads the columns of a Parquet file, a value at a time.
//
// It takes the metadata's types from parquet-go, but not that library's readers. Those trust
// the sizes in a file, so a damaged page makes them panic or allocate until the process dies.
package columnar

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/parquet-go/parquet-go/format"
)

// A File is what the footer of a Parquet file says.
type File struct {
	Columns []Column
	// Rows is the number of rows in each row group.
	Rows   []int64
	at     io.ReaderAt
	size   int64
	groups []format.RowGroup
}

// A Column is a leaf of the schema.
type Column struct {
	format.SchemaElement
	Path []string
	// Lists counts the lists that a value lies in. It is the highest repetition level.
	Lists int
	// optional counts the steps of the path that may be missing. It is the highest definition level.
	optional int
}

const (
	// tailSize covers the footer's length and the magic bytes after it.
	tailSize = 8
	maxDepth = 255
)

// Open reads a file's footer.
func Open(at io.ReaderAt, size int64) (*File, error) {
	meta, err := readFooter(at, size)
	if err != nil {
		return nil, err
	}
	if len(meta.Schema) == 0 {
		return nil, errors.New("it has no schema")
	}
	f := &File{at: at, size: size, groups: meta.RowGroups}
	if _, err := f.addChildren(Column{SchemaElement: meta.Schema[0]}, meta.Schema[1:]); err != nil {
		return nil, err
	}
	for i, group := range f.groups {
		if len(group.Columns) != len(f.Columns) || group.NumRows < 0 {
			return nil, fmt.Errorf("row group %d does not fit the schema", i+1)
		}
		f.Rows = append(f.Rows, group.NumRows)
	}
	return f, nil
}

func readFooter(at io.ReaderAt, size int64) (meta format.FileMetaData, err error) {
	tail, err := readAt(at, max(0, size-tailSize), tailSize)
	if err != nil {
		return meta, err
	}
	if string(tail[4:]) == "PARE" {
		return meta, errors.New("its footer is encrypted")
	}
	length := int64(binary.LittleEndian.Uint32(tail))
	if string(tail[4:]) != "PAR1" || length > size-tailSize {
		return meta, errors.New("it does not end with a footer")
	}
	footer, err := readAt(at, size-tailSize-length, length)
	if err != nil {
		return meta, err
	}
	_, err = decodeThrift(footer, &meta)
	return meta, err
}

func readAt(at io.ReaderAt, offset, size int64) ([]byte, error) {
	data := make([]byte, size)
	_, err := io.ReadFull(io.NewSectionReader(at, offset, size), data)
	return data, err
}

// addChildren adds the columns below parent. The schema lists its elements depth first,
// and those that are not below parent are returned.
func (f *File) addChildren(parent Column, schema []format.SchemaElement) (rest []format.SchemaElement, err error) {
	for range parent.NumChildren.V {
		if len(schema) == 0 || len(parent.Path) == maxDepth {
			return nil, errors.New("its schema is incomplete or too deep")
		}
		child := parent
		child.SchemaElement, schema = schema[0], schema[1:]
		child.Path = append(slices.Clip(parent.Path), child.Name)
		if child.RepetitionType.V != format.Required {
			child.optional++
		}
		if child.RepetitionType.V == format.Repeated {
			child.Lists++
		}
		if child.Type.Valid && child.NumChildren.V == 0 {
			f.Columns = append(f.Columns, child)
		} else if schema, err = f.addChildren(child, schema); err != nil {
			return nil, err
		}
	}
	return schema, nil
}

// width returns the bytes of each value, or 0 if that varies.
func (c Column) width() uint64 {
	switch c.Type.V {
	case format.Boolean:
		return 1
	case format.Int32, format.Float:
		return 4
	case format.Int64, format.Double:
		return 8
	case format.Int96:
		return 12
	case format.FixedLenByteArray:
		return uint64(max(0, c.TypeLength.V))
	}
	return 0
}
