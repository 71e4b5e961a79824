package columnar

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"math/bits"

	"github.com/parquet-go/parquet-go/encoding/thrift"
	"github.com/parquet-go/parquet-go/format"
)

// readSize makes the reads of a column few.
const readSize = 1 << 20

// A Reader gives the values of one column in one row group.
type Reader struct {
	column     Column
	codec      format.CompressionCodec
	chunk      *bufio.Reader
	size       int64 // of the chunk
	dictionary [][]byte

	// The rest is about the present page.
	left                     int32 // values, with the nulls
	repetitions, definitions runs
	values                   decoder
	stored, unpacked         []byte
}

// pageHeader leaves out the statistics, for which the decoder would allocate whatever they claim.
type pageHeader struct {
	Type       format.PageType `thrift:"1,required"`
	Size       int32           `thrift:"2,required"`
	StoredSize int32           `thrift:"3,required"`
	CRC        int32           `thrift:"4,optional"`
	V1         struct {
		Values     int32           `thrift:"1,required"`
		Encoding   format.Encoding `thrift:"2,required"`
		Definition format.Encoding `thrift:"3,required"`
		Repetition format.Encoding `thrift:"4,required"`
	} `thrift:"5,optional"`
	Dictionary format.DictionaryPageHeader `thrift:"7,optional"`
	V2         struct {
		Values          int32             `thrift:"1,required"`
		Encoding        format.Encoding   `thrift:"4,required"`
		DefinitionBytes int32             `thrift:"5,required"`
		RepetitionBytes int32             `thrift:"6,required"`
		Compressed      thrift.Null[bool] `thrift:"7,optional"`
	} `thrift:"8,optional"`
}

var errPage = errors.New("a page does not hold what its header says")

// Read returns a reader of a column in a row group.
func (f *File) Read(group, column int) *Reader {
	meta := f.groups[group].Columns[column].MetaData
	start := min(max(0, cmp.Or(meta.DictionaryPageOffset, meta.DataPageOffset)), f.size)
	size := min(max(0, meta.TotalCompressedSize), f.size-start)
	chunk := bufio.NewReaderSize(io.NewSectionReader(f.at, start, size), int(min(size, readSize)))
	return &Reader{column: f.Columns[column], codec: meta.Codec, chunk: chunk, size: size}
}

// Next returns a value as the PLAIN encoding has it, except that a boolean is one byte and
// a string has no length before it. A null is empty. The bytes last until the next call
// to r. After the last value, the error is io.EOF.
func (r *Reader) Next() ([]byte, error) {
	if err := r.fill(); err != nil {
		return nil, err
	}
	r.left--
	_, hasRepetition := r.repetitions.next()
	level, hasDefinition := r.definitions.next()
	if !hasRepetition || !hasDefinition || level > uint64(r.column.optional) {
		return nil, errPage
	}
	if level < uint64(r.column.optional) {
		return nil, nil
	}
	value, ok := r.values()
	if !ok {
		return nil, errPage
	}
	return value, nil
}

// RowContinues reports whether the next value belongs to the same row as the last.
func (r *Reader) RowContinues() (bool, error) {
	if err := r.fill(); errors.Is(err, io.EOF) {
		return false, nil
	} else if err != nil {
		return false, err
	}
	ahead := r.repetitions
	level, ok := ahead.next()
	if !ok {
		return false, errPage
	}
	return level > 0, nil
}

// fill reads pages until one has a value left.
func (r *Reader) fill() error {
	for r.left <= 0 {
		if _, err := r.chunk.Peek(1); err != nil {
			return err
		}
		if err := r.readPage(); errors.Is(err, io.EOF) {
			return io.ErrUnexpectedEOF
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (r *Reader) readPage() error {
	var h pageHeader
	if err := thrift.NewDecoder(new(thrift.CompactProtocol).NewReader(r.chunk)).Decode(&h); err != nil {
		return err
	}
	if h.StoredSize < 0 || int64(h.StoredSize) > r.size {
		return errPage
	}
	r.stored = resize(r.stored, int(h.StoredSize))
	if _, err := io.ReadFull(r.chunk, r.stored); err != nil {
		return err
	}
	if h.CRC != 0 && uint32(h.CRC) != crc32.ChecksumIEEE(r.stored) {
		return errors.New("a page does not match its checksum")
	}
	switch h.Type {
	case format.DictionaryPage:
		return r.readDictionary(h)
	case format.DataPage:
		return r.startV1(h)
	case format.DataPageV2:
		return r.startV2(h)
	}
	return fmt.Errorf("a page has the unknown type %d", h.Type)
}

func (r *Reader) readDictionary(h pageHeader) error {
	data, err := r.unpack(r.stored, int64(h.Size))
	if err != nil {
		return err
	}
	next := r.plain(&cursor{data: bytes.Clone(data)})
	r.dictionary = nil
	for range h.Dictionary.NumValues {
		value, ok := next()
		if !ok {
			return errPage
		}
		r.dictionary = append(r.dictionary, value)
	}
	return nil
}

// startV1 starts a page whose levels are compressed with its values. Each has its length before it.
func (r *Reader) startV1(h pageHeader) error {
	data, err := r.unpack(r.stored, int64(h.Size))
	if err != nil {
		return err
	}
	if r.column.Lists > 0 && h.V1.Repetition != format.RLE || r.column.optional > 0 && h.V1.Definition != format.RLE {
		return errors.New("its levels are not in the RLE encoding")
	}
	in := &cursor{data: data}
	var repetitions, definitions []byte
	if r.column.Lists > 0 {
		repetitions = in.prefixed()
	}
	if r.column.optional > 0 {
		definitions = in.prefixed()
	}
	return r.start(h.V1.Values, repetitions, definitions, h.V1.Encoding, in)
}

// startV2 starts a page whose levels are not compressed.
func (r *Reader) startV2(h pageHeader) (err error) {
	in := &cursor{data: r.stored}
	repetitions := in.take(uint64(h.V2.RepetitionBytes))
	definitions := in.take(uint64(h.V2.DefinitionBytes))
	if h.V2.Compressed.V || !h.V2.Compressed.Valid {
		if in.data, err = r.unpack(in.data, int64(h.Size)-int64(len(repetitions)+len(definitions))); err != nil {
			return err
		}
	}
	return r.start(h.V2.Values, repetitions, definitions, h.V2.Encoding, in)
}

func (r *Reader) start(count int32, repetitions, definitions []byte, encoding format.Encoding, values *cursor) (err error) {
	if count < 0 || values.failed {
		return errPage
	}
	r.repetitions = newRuns(repetitions, bits.Len(uint(r.column.Lists)))
	r.definitions = newRuns(definitions, bits.Len(uint(r.column.optional)))
	if r.values, err = r.decoder(encoding, values, uint64(count)); err == nil {
		r.left = count
	}
	return err
}
