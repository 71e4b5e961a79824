package columnar

import (
	"errors"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

var errThrift = errors.New("its metadata is incomplete")

// decodeThrift decodes the struct at the start of data, and returns its size. It walks the
// struct first, because the library allocates all that a list or a string claims to hold.
func decodeThrift[T format.FileMetaData | format.PageHeader](data []byte, into *T) (size int, err error) {
	in := cursor{data: data}
	in.skip(thrift.STRUCT, 0)
	if in.failed {
		return 0, errThrift
	}
	size = len(data) - len(in.data)
	return size, thrift.Unmarshal(new(thrift.CompactProtocol), data[:size], into)
}

// skip passes one value in Thrift's compact protocol. Parquet uses no sets or maps.
func (c *cursor) skip(kind thrift.Type, depth int) {
	switch {
	case depth > maxDepth:
		c.fail()
	case kind == thrift.TRUE || kind == thrift.FALSE || kind == thrift.I8:
		c.take(1)
	case kind == thrift.I16 || kind == thrift.I32 || kind == thrift.I64:
		c.uvarint()
	case kind == thrift.DOUBLE:
		c.take(8)
	case kind == thrift.BINARY:
		c.take(c.uvarint())
	case kind == thrift.LIST:
		count, item := c.halves()
		if count == 15 {
			count = c.uvarint()
		}
		for ; count > 0 && !c.failed; count-- {
			c.skip(item, depth+1)
		}
	case kind == thrift.STRUCT:
		for step, field := c.halves(); field != thrift.STOP || step != 0; step, field = c.halves() {
			if step == 0 {
				c.uvarint() // the field's number
			}
			// A boolean field is all in its type.
			if field != thrift.TRUE && field != thrift.FALSE {
				c.skip(field, depth+1)
			}
		}
	default:
		c.fail()
	}
}

// halves reads a byte that has a number above a type.
func (c *cursor) halves() (uint64, thrift.Type) {
	b := bitsAt(c.take(1), 0, 8)
	return b >> 4, thrift.Type(b & 15)
}
