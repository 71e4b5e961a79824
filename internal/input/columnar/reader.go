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

// readHeader looks further ahead until it has a whole header. Most are under 100 bytes.
func (r *Reader) readHeader() (h format.PageHeader, err error) {
	for ahead := 256; ; ahead *= 16 {
		data, short := r.chunk.Peek(ahead)
		size, err := decodeThrift(data, &h)
		if err == nil {
			_, err = r.chunk.Discard(size)
		}
		if !errors.Is(err, errThrift) {
			return h, err
		}
		if short != nil {
			return h, fmt.Errorf("a page has no whole header: %w", short)
		}
	}
}

func (r *Reader) readPage() error {
	h, err := r.readHeader()
	if err != nil {
		return err
	}
	if h.CompressedPageSize < 0 || int64(h.CompressedPageSize) > r.size {
		return errPage
	}
	r.stored = resize(r.stored, int(h.CompressedPageSize))
	if _, err := io.ReadFull(r.chunk, r.stored); err != nil {
		return err
	}
	if h.CRC != 0 && uint32(h.CRC) != crc32.ChecksumIEEE(r.stored) {
		return errors.New("a page does not match its checksum")
	}
	switch {
	case h.Type == format.DictionaryPage && h.DictionaryPageHeader.Valid:
		return r.readDictionary(h)
	case h.Type == format.DataPage && h.DataPageHeader.Valid:
		return r.startV1(h)
	case h.Type == format.DataPageV2 && h.DataPageHeaderV2.Valid:
		return r.startV2(h)
	}
	return errors.New("a page is of an unknown type")
}

func (r *Reader) readDictionary(h format.PageHeader) error {
	data, err := r.unpack(r.stored, int64(h.UncompressedPageSize))
	if err != nil {
		return err
	}
	next := r.plain(&cursor{data: bytes.Clone(data)})
	r.dictionary = nil
	for range h.DictionaryPageHeader.V.NumValues {
		value, ok := next()
		if !ok {
			return errPage
		}
		r.dictionary = append(r.dictionary, value)
	}
	return nil
}

// startV1 starts a page whose levels are compressed with its values. Each has its length before it.
func (r *Reader) startV1(h format.PageHeader) error {
	data, err := r.unpack(r.stored, int64(h.UncompressedPageSize))
	if err != nil {
		return err
	}
	v1 := h.DataPageHeader.V
	if r.column.Lists > 0 && v1.RepetitionLevelEncoding != format.RLE || r.column.optional > 0 && v1.DefinitionLevelEncoding != format.RLE {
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
	return r.start(v1.NumValues, repetitions, definitions, v1.Encoding, in)
}

// startV2 starts a page whose levels are not compressed.
func (r *Reader) startV2(h format.PageHeader) (err error) {
	v2 := h.DataPageHeaderV2.V
	in := &cursor{data: r.stored}
	repetitions := in.take(uint64(v2.RepetitionLevelsByteLength))
	definitions := in.take(uint64(v2.DefinitionLevelsByteLength))
	if v2.IsCompressed.V || !v2.IsCompressed.Valid {
		if in.data, err = r.unpack(in.data, int64(h.UncompressedPageSize)-int64(len(repetitions)+len(definitions))); err != nil {
			return err
		}
	}
	return r.start(v2.NumValues, repetitions, definitions, v2.Encoding, in)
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
